"""Cells of text from a delimited file or a workbook, as a `Sheet`."""

import math
import re
import unicodedata
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.headers import plain
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options, unclear

_WORDS = {
    **dict.fromkeys(("true", "yes", "wahr", "vrai", "verdadero"), 1.0),
    **dict.fromkeys(("false", "no", "falsch", "faux", "falso"), 0.0),
    **dict.fromkeys(("na", "n/a", "#n/a", "<na>", "nan", "null", "none", "."), math.nan),
    "inf": math.inf,
}
DASHES = ("-", "--", "\u2013", "\u2014")
_PLAIN_SIGNS = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_TYPES = {int: r"-?(0|[1-9]\d{0,17})", float: r"-?(0|[1-9]\d*)(\.\d+)?(e.\d+)?"}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_PLAIN_NUMBERS = re.compile(r"(?:(?:0|[1-9][0-9]*+)\n)*+")
_NUMERAL = re.compile(r"\d{1,15}(\.\d*)?(e[+-]?\d+)?")
_NO_VALUE = re.compile(r"NA|N/A|n/a|<NA>|NaN|nan|NULL|null|None|#N/A|#[A-Z/0]+[!?]")
_TYPESET = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---")


@lru_cache(2**14)
def number(text: str, decimal: str = ".") -> float | None:
    """The value of a cell, NaN for a missing one, or None if it is not a number."""
    if text.isascii() and (text.replace(".", "", 1) if decimal == "." else text).isdecimal():
        return float(text)
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if not text.isascii():
        text = text.translate(_PLAIN_SIGNS)
    if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != decimal:
        text = text.replace(grouped[1], "")
    text = text.replace(decimal, ".")
    return float(text) if _NUMBER.fullmatch(text) else None


@lru_cache(2**14)
def is_text(cell: str) -> bool:
    return bool(cell) and number(cell) is None and number(cell, ",") is None


def cell_text(value: Any) -> str:
    """A value of a workbook or a frame, as it would be written in a text file."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool):
        return str(value).upper()
    text = "" if value is None else str(value)
    return text.removesuffix(" 00:00:00") if hasattr(value, "hour") else text


def whole(cells: Iterable[str]) -> bool:
    return all(map(str.isdecimal, cells))


def distinct(cells: Collection[Any]) -> bool:
    return len(set(cells)) == len(cells)


def typed(cells: Sequence[str]) -> list[Any]:
    """An attribute's values: numbers if all are plainly numbers, else text. Blank is None."""
    given = set(cells) - {"", "NA"}
    for kind, pattern in _TYPES.items():
        if given and all(re.fullmatch(pattern, cell) and not is_text(cell) for cell in given):
            return [*map({cell: kind(cell) for cell in given}.get, cells)]
    return [cell or None for cell in cells]


@dataclass
class Sheet:
    """Cells as codes into the distinct `texts`, so each is parsed once. Code 0 is a blank.

    `lines` and `places` give each row's line and each column's number in the file. `whole` is
    the sheet as it was before rows and columns were skipped.
    """

    codes: NDArray[np.int32]
    texts: list[str]
    lines: NDArray[Any]
    places: NDArray[Any]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    whole: "Sheet | None" = None
    row_word: str = "Line"

    def trimmed(self) -> Self:
        if self.codes.all():
            return self
        return self.part(self.codes.any(axis=1), self.codes.any(axis=0))

    def part(self, rows: Any = slice(None), columns: Any = slice(None)) -> Self:
        codes = self.codes[rows][:, columns]
        return replace(self, codes=codes, lines=self.lines[rows], places=self.places[columns])

    def below(self, header: bool) -> Self:
        return self.part(slice(header, None))

    @cached_property
    def names(self) -> list[str]:
        """The first row, without letter case, spaces and punctuation."""
        return [*map(plain, self.row(0))]

    @property
    def height(self) -> int:
        return self.codes.shape[0]

    @property
    def width(self) -> int:
        return self.codes.shape[1]

    def row(self, i: int) -> list[str]:
        return [self.texts[code] for code in self.codes[i].tolist()]

    def column(self, j: int, rows: slice = slice(None)) -> list[str]:
        return [self.texts[code] for code in self.codes[rows, j].tolist()]

    def sample(self, j: int) -> list[str]:
        """Enough of a column to judge it by, from below any header."""
        return self.column(j, slice(self.height > 1, 200))

    def mostly_text(self, j: int) -> bool:
        cells = [cell for cell in self.sample(j) if cell not in ("", "NA")]
        return 2 * sum(map(is_text, cells)) > len(cells)

    def distinct(self, j: int, rows: slice = slice(None)) -> bool:
        return distinct(self.codes[rows, j].tolist())

    def used(self) -> NDArray[np.intp]:
        """The codes that occur."""
        return np.flatnonzero(np.bincount(self.codes.ravel()))

    def rough_values(self) -> NDArray[np.float64]:
        """All cells as numbers, with NaN for blanks and text, for a first look at them."""
        values = np.full(len(self.texts), np.nan)
        for code in self.used().tolist():
            text = self.texts[code]
            value = number(text, "," if "," in text else ".")
            values[code] = np.nan if value is None else value
        return values[self.codes]

    def coded_missing(self, options: Options) -> list[int]:
        """The codes of the texts that `options.missing` names."""
        if not options.missing:
            return []
        named = {str(given) for given in options.missing}
        values = {number(text) for text in named} - {None}
        found = ((code, self.texts[code]) for code in self.used().tolist())
        return [code for code, text in found if text in named or number(text) in values]

    def with_columns(self, columns: Sequence[Sequence[str]], at: int) -> Self:
        """With these columns of new cells in place of column `at`."""
        index = {text: code for code, text in enumerate(self.texts)}
        new = np.array([[index.setdefault(x, len(index)) for x in c] for c in columns], np.int32).T
        codes = np.hstack([self.codes[:, :at], new, self.codes[:, at + 1 :]])
        places = np.insert(self.places, at, [self.places[at]] * (len(columns) - 1))
        return replace(self, codes=codes, texts=[*index], places=places, whole=None)

    def where(self, i: int, j: int) -> str:
        return f"{self.row_word} {self.lines[i]}, column {self.places[j]}"

    def first(self, bad: NDArray[np.bool_]) -> tuple[str, str]:
        """The place and the text of the first cell that is marked."""
        i, j = divmod(int(np.argmax(bad)), self.width)
        return self.where(i, j), self.texts[self.codes[i, j]]

    def numbers(self, options: Options, excused: Any = False) -> NDArray[np.float64]:
        """All cells as numbers. `excused` marks cells that may be blank or a dash."""
        used, missing = self.used(), self.coded_missing(options)
        is_blank = np.zeros(len(self.texts), bool)
        is_blank[used] = [self.texts[code] in ("", *DASHES) for code in used.tolist()]
        is_blank[missing] = False
        blank, used = is_blank[self.codes], used[~is_blank[used] & ~np.isin(used, missing)]
        texts = [self.texts[code] for code in used.tolist()]
        decimal = options.decimal or self._decimal_mark(used, texts, options.weighted)
        parsed = [number(text, decimal) for text in texts]
        if None in parsed:
            place, text = self.first(np.isin(self.codes, used[[v is None for v in parsed]]))
            raise InputError(
                f"{place} holds {text[:60]!r}, which is not a number. Correct it, name it as a "
                "missing value with missing=..., or leave the column out with skip_columns=...."
            )
        values = np.full(len(self.texts), np.nan if options.blank == "missing" else 0.0)
        values[used], values[missing] = parsed, np.nan
        unexplained = blank & ~np.asarray(excused)
        if n_blank := np.count_nonzero(unexplained):
            if options.blank is None:
                place, text = self.first(unexplained)
                found = f"{place} is {'a dash' if text else 'blank'} ({n_blank:,} such in all)"
                doubt = f"{found}, which could be a zero or a missing value"
                raise unclear(doubt, "blank='zero'", "blank='missing'")
            self.notes.append(f"Blank cells read as {options.blank}: {n_blank:,}.")
        return values[self.codes]

    def column_numbers(self, j: int, options: Options) -> NDArray[np.float64]:
        return self.part(columns=[j]).numbers(options)[:, 0]

    def _decimal_mark(self, used: NDArray[Any], texts: list[str], weighted: bool) -> str:
        marked = [(c, t) for c, t in zip(used, texts, strict=True) if "," in t or "." in t[1:]]
        for text in (text for _, text in marked if not is_text(text)):
            last = max(",.", key=text.rfind)
            if text.count(last) > 1:
                return "," if last == "." else "."
            if not re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text):
                return last
        # Among plain whole numbers, a count of "1.200" is more likely twelve hundred.
        counts = not weighted and any(t.isdecimal() and t != "0" for t in texts)
        either = self.delimiter == ";" or counts
        if doubtful := [code for code, x in marked if ("," in x or either) and not is_text(x)]:
            place, text = self.first(np.isin(self.codes, doubtful))
            doubt = f"{place} holds {text!r}, whose mark could separate decimals or thousands"
            raise unclear(doubt, "decimal='.'", "decimal=','")
        return "."


def numbered(size: int, start: int = 1) -> tuple[str, ...]:
    """The labels of vertices that a file only numbers."""
    return tuple(map(str, range(start, start + size)))


def doubts(labels: Sequence[Hashable]) -> Iterator[str]:
    """Notes on the labels of one mode that are probably slips. None is changed or merged."""
    texts = list(map(str, labels))
    if _PLAIN_NUMBERS.fullmatch("\n".join([*texts, ""])):
        return
    if absent := list(filter(_NO_VALUE.fullmatch, texts)):
        yield (
            f"Labels that look like missing values were read as vertices: {len(absent):,}, such "
            f"as {absent[0]!r}. Remove their lines if they are not."
        )
    first: dict[Hashable, str] = {}
    twins = [(met, x) for x in texts if (met := first.setdefault(_gist(x), x)) != x]
    if twins:
        yield (
            f"Labels that are nearly alike were kept apart: {len(twins):,}, such "
            f"as {twins[0][0]!r} and {twins[0][1]!r}. Spell them alike if they are one."
        )


def _gist(label: str) -> Hashable:
    """A label without its letter case, spacing and typography, or the number that it spells."""
    if not label.isascii():
        label = unicodedata.normalize("NFKC", label).translate(_TYPESET)
    label = "".join(label.casefold().replace("_", " ").split()).rstrip(".")
    return float(label) if _NUMERAL.fullmatch(label) else label
