"""Numbers and labels as text. A number that is missing or does not apply gives ""."""

import math
import re
import textwrap
from collections.abc import Hashable

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"'*(\s*[-=+@]|[\t\r])")  # with the apostrophes, labels stay distinct
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def number(value: float | None, digits: int = 6) -> str:
    """Whole numbers in full, and others to `digits` significant digits."""
    if value is None or math.isnan(value):
        return ""
    if 10**digits <= abs(value) < 1e15 or (value % 1 == 0 and abs(value) < 1e15):
        return f"{round(value):,}"
    return f"{value:,.{digits}g}"


def to_scale(value: float, scale: float) -> str:
    """To the decimal place of the third significant digit of `scale`."""
    if not (math.isfinite(value) and 1e-6 < scale < 1e12 and scale > 1e-9 * abs(value)):
        return number(value)
    return f"{value:z,.{max(0, 2 - math.floor(math.log10(scale)))}f}"


def probability(p: float | None, digits: int = 2) -> str:
    """At least `digits` significant digits and `digits + 1` decimals."""
    if p is None or math.isnan(p):
        return ""
    if p in (0, 1e-300):
        return f"{p:g}"
    if p < 1e-6:
        return f"{p:.{digits - 1}e}"
    return f"{p:.{max(digits + 1, digits - 1 - math.floor(math.log10(p)))}f}"


def fixed(value: float | None, decimals: int) -> str:
    return "" if value is None or math.isnan(value) else f"{value:z,.{decimals}f}"


def label(value: Hashable, longest: float = math.inf) -> str:
    """A vertex's label, or the labels of a pair, each cut short if together they are too long."""
    parts = [*map(label, value)] if isinstance(value, tuple) else [printable(str(value))]
    while len(text := " / ".join(parts)) > longest and len(most := max(parts, key=len)) > 2:
        parts[parts.index(most)] = f"{most[: min(len(most) - 2, int(longest) - 1)]}\u2026"
    return text


def filled(text: str, width: int, indent: int = 2) -> str:
    """A paragraph wrapped for a terminal, with paths and flags whole. A width of 0 is no limit."""
    if not width:
        return text
    return textwrap.fill(
        text, width, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )


def printable(text: str) -> str:
    """Control characters spelt out, so that a user's text cannot steer a terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def spreadsheet_text(value: Hashable) -> str:
    """A label for a CSV file, after an apostrophe if a spreadsheet would take it for a formula."""
    text = str(value)
    formula = _FORMULA.match(text)
    return f"'{text}" if formula and not _PLAIN_NUMBER.fullmatch(text) else text
