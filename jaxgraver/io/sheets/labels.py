"""Notes on labels that are probably slips. Labels stay text, so none is changed or merged."""

import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence

_PLAIN_NUMBERS = re.compile(r"(?:(?:0|[1-9][0-9]*+)\n)*+")
_NUMBER = re.compile(r"\d{1,15}(\.\d*)?(e[+-]?\d+)?")
_NO_VALUE = re.compile(r"NA|N/A|n/a|<NA>|NaN|nan|NULL|null|None|#N/A|#[A-Z/0]+[!?]")
_TYPESET = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---")


def doubts(labels: Sequence[Hashable]) -> Iterator[str]:
    """What the owner of a typed list should check among the vertices of one mode."""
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
    return float(label) if _NUMBER.fullmatch(label) else label
