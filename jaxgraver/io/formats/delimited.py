"""CSV, TSV and plain text, with the comment headers of SNAP and KONECT."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io import rules
from jaxgraver.io.options import Options
from jaxgraver.io.rules.text import PREAMBLE
from jaxgraver.io.sheets import edge_list, shapes
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import Sheet
from jaxgraver.io.source import Document, check_cells

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_BULK_SIZE = 4 * 10**6  # characters; past this, loading pandas pays for itself
_KONECT = re.compile(r"\s*%\s*(sym|asym|bip)\b[ \t]*(\w*)", re.IGNORECASE)
_SNAP = re.compile(r"^\s*#\s*(un)?directed\b", re.IGNORECASE | re.MULTILINE)
_SIZE = re.compile(r"^\s*(?:#\s*Nodes:\s*|%\s*\d+\s+)(\d{1,18})\b", re.IGNORECASE | re.MULTILINE)
_DICTIONARY = re.compile(r"(?<=[ \t,;])\{('.*)?\}$", re.MULTILINE)
_ARC = re.compile(r"[^\n,;\t]+ (--?>|\u2192) ")
_MARKDOWN_RULE = re.compile(r"^(\| *:?-+:? *)+\| *$", re.MULTILINE)
_LONGEST_CELL = 64  # bytes; each 8 cost a pass over all cells
_MASKS = np.array([2 ** (8 * n) - 1 for n in range(9)], np.uint64)


def read(document: Document, options: Options) -> shapes.Reading:
    preamble = next(PREAMBLE.finditer(document.text))[0]
    konect, snap = _KONECT.match(preamble), _SNAP.search(preamble)
    if konect or options.format == "konect":
        draft: Any = _konect(split(document.text, options).sheet(), options, konect)
    else:
        if snap or options.format == "snap":
            options = replace(options, format="edges")
        elif options.format is None and document.suffix == ".adjlist":
            options = replace(options, format="adjlist")
        if not isinstance(draft := shapes.interpret(split(document.text, options), options), Draft):
            return draft
        if snap:
            draft.directed = not snap[1]
        elif _ARC.match(document.text, len(preamble)) and draft.columns is None:
            draft.directed = True
    if (konect or snap) and (size := _SIZE.search(preamble)) and int(size[1]) > len(draft.rows):
        more = int(size[1]) - len(draft.rows)
        absent = f"Vertices that the header counts but no edge names: {more:,}"
        draft.note(absent, "vertices=...", "adds them")
    return draft


def _konect(sheet: Sheet, options: Options, declared: re.Match[str] | None) -> Draft:
    shapes.require_two_columns(sheet)
    kind, weights = (declared[1].lower(), declared[2].lower()) if declared else ("", "")
    if options.two_mode is None:
        options = replace(options, two_mode=kind == "bip")
    roles = headers.Roles(0, 1, 2 if sheet.width > 2 else None)
    if options.columns is not None:
        roles = headers.chosen_roles(options.columns, [""] * sheet.width)
    draft = edge_list.read(sheet, None, roles, options)
    draft.directed = kind == "asym" if kind else None
    # KONECT's "positive" networks give a multiple edge as repeated lines.
    draft.weighted |= weights == "positive"
    return draft


def split(text: str, options: Options) -> Rows:
    given = options.delimiter
    if hint := re.match(r'"?sep=(.)"?[ \t]*(?=\n)', text, re.IGNORECASE):
        text, given = text[hint.end() :], given or hint[1]
    start = next(PREAMBLE.finditer(text)).end()
    if _DICTIONARY.search(text[start : start + 1000].partition("\n")[0]):
        text = _weights_of_dictionaries(text)
    if text.startswith("|", start):
        text = _MARKDOWN_RULE.sub("", text, count=1)
    delimiter = rules.delimiter(text[start:] or text) if given is None else given
    if not isinstance(delimiter, str):
        text, delimiter = delimiter.sub("\t", text), "\t"
    delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"delimiter=... cannot be {delimiter!r}. Give one character, or 'tab'.")
    text = rules.comments(text, delimiter, options, notes := list[str]())
    if delimiter == " ":
        text = text.replace("\t", " ")
    check_cells(text.count(delimiter) if delimiter != " " else 0)
    rows = split_in_bulk(text, delimiter) if len(text) > _BULK_SIZE else None
    return replace(rows or Rows.of(_rows(text, delimiter), delimiter), notes=notes)


def _weights_of_dictionaries(text: str) -> str:
    """NetworkX ends each line of an edge list with the edge's attributes: `{'weight': 2}`."""
    default = "1" if "'weight':" in text else ""

    def weight(attributes: re.Match[str]) -> str:
        found = re.search(r"'weight': (?:np\.\w+\()?([^,)}]+)", attributes[0])
        return found[1] if found else default

    return _DICTIONARY.sub(weight, text)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """A row for each line: a quoted cell that spans lines is followed by empty rows."""
    lines = map(itemgetter(0), re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        if '"' not in text:
            yield from reader
        for row in reader:
            yield row
            if reader.line_num > line + 1:
                if any("\n" in cell and cell.count(delimiter) > 1 for cell in row):
                    raise csv.Error("a quoted cell runs over the rows below")
                yield from [[]] * (reader.line_num - line - 1)
            line = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"Line {line + 1 if line else max(reader.line_num, 1)} cannot be split into cells "
            f"({error}). Look for a quotation mark that is not closed."
        ) from None


def split_in_bulk(text: str, delimiter: str) -> Rows | None:
    """The `csv` module's rows, with no Python string for each cell; None if the text needs it."""
    from pandas import factorize

    if not delimiter.isascii():
        return None
    data = (text.rstrip("\n") + "\n" + "\0" * (_LONGEST_CELL + 8)).encode()
    buffer = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((buffer == ord(delimiter)) | (buffer == ord("\n")))
    starts = np.concatenate([[0], ends[:-1] + 1])
    closes = buffer[ends] == ord("\n")
    lines = np.cumsum(closes) - closes
    if delimiter == " ":
        starts, ends, lines = (part[ends > starts] for part in (starts, ends, lines))
    sizes = ends - starts
    if not 0 < sizes.max(initial=0) <= _LONGEST_CELL:
        return None
    row_lengths = np.bincount(lines)
    del ends, lines
    words = np.ndarray((len(data) - 7,), "<u8", data, strides=(1,))
    codes = np.zeros(0, np.int64)
    for offset in range(0, sizes.max(), 8):
        part, seen = factorize(words[starts + offset] & _MASKS[np.clip(sizes - offset, 0, 8)])
        codes = factorize(codes * len(seen) + part)[0] if offset else part
    # Codes are numbered in order of first appearance.
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    spans = zip(starts[first].tolist(), sizes[first].tolist(), strict=True)
    texts = [data[start : start + size].decode() for start, size in spans]
    if '"' in text:
        texts = [
            cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in texts
        ]
        if any('"' in cell for cell in texts):
            return None
    return Rows.from_codes((codes + 1).astype(np.int32), row_lengths, ["", *texts], delimiter)
