"""Rules on a first column that stands before the two ends of each edge."""

from collections import Counter

import numpy as np

from jaxgraver.io.options import unclear
from jaxgraver.io.rules.ends import LETTER_ENDS, TIME_OF_1985, holds_dates
from jaxgraver.io.rules.values import counts_up
from jaxgraver.io.sheets.sheet import Sheet, distinct, is_text, number, whole

_TIME_NAMES = {"t", "time", "timestamp", "datetime", "date", "sec", "seconds"}
_ROWS = 2000
MOST_EDGES = 100_000  # a few rows of a large graph show too little of it


def contacts(sheet: Sheet) -> bool:
    """Whether each row is a time and two vertices, `t i j`, and not two vertices and a weight."""
    if not 3 <= sheet.width <= 6 or sheet.height < 3:
        return False
    top, names = sheet.row(0), sheet.names
    if names[0] in _TIME_NAMES and names[1:3] in LETTER_ENDS:
        return True
    times, one, other = _first_three(sheet, _ROWS)
    if not whole(one + other) or 50 * _loops(one, other) > len(one):
        return False
    vertices, moments = {*one, *other}, set(times)
    low, high = sorted(max(map(float, side)) for side in (one, other))
    shared = _shared(one, other)
    alike = shared or (high <= 2 * low and min(map(float, other)) > 9)  # weights start lower
    if names[0] in _TIME_NAMES or holds_dates(sheet, 0):
        return alike and (len(moments) < len(times) or sheet.width == 3)
    clock = np.array([number(cell) for cell in times], float)
    if is_text(top[0]) or len(moments) < 2 or not np.isfinite(clock).all() or counts_up(times):
        return False
    worded = all(map(sheet.mostly_text, range(3, sheet.width)))
    if len(moments) == len(times) and not worded:
        return False
    ordered = bool((np.diff(clock) >= 0).all())
    if (clock % 1).any():  # no vertex among whole numbers is a fraction
        return shared and ordered and not _loops(one, other)
    tick = np.gcd.reduce(np.diff(clock.clip(-1e18, 1e18).astype(np.int64)))
    apart = 5 * len(vertices & moments) <= len(moments) or clock.max() > 10 * high
    ticking = apart and ((tick >= 5 and len(moments) > 2) or clock.min() >= TIME_OF_1985)
    if alike and (ticking or (apart and ordered and clock[0] >= 10**4)):
        return True
    closer = len(set(one) ^ set(other)) < len(set(one) ^ moments) / 2
    closer |= low >= 9 and high <= 1.15 * low and _loops(times, one) > 0
    likely = closer and len(times) >= 10 and apart
    # Steps that are numbered like the vertices give themselves away by loops and repeated pairs.
    likely |= closer and ordered and not _is_simple(times, one)
    if shared and likely and worded and sheet.width > 3:
        return True  # words beside the numbers describe the two vertices
    if (ticking or (shared and likely)) and sheet.width == 3:
        doubt = "Each line could be a time and two vertices, or two vertices and a weight"
        raise unclear(doubt, "columns='2,3'", "columns='1,2,3'")
    return False


def numbered_edges(sheet: Sheet) -> None:
    """Refuse `id a b`, where `a` and `b` could be the ends of edges or counts."""
    top = sheet.row(0)
    if sheet.width not in (3, 4) or sheet.height < 4 or top == ["", "V1", "V2"]:
        return
    ids, one, other = _first_three(sheet, _ROWS)
    serial = counts_up(ids)
    if not (serial or _has_header(top) or sheet.mostly_text(0)) or not distinct(ids):
        return
    doubt = seem_ends(*_first_three(sheet, MOST_EDGES)[1:])
    if serial and sheet.width == 3 and _could_be_ends(one, other):
        named = any(map(is_text, top[1:]))
        turns = len(ids) / max(len(set(one)), len(set(other)))  # how often a vertex comes up
        doubt |= (len(ids) > 6 and turns > 1 + named) or (not named and _loops(ids, one) > 0)
    if doubt:
        options = [f"columns='{','.join('234'[: sheet.width - 1])}'", "format='matrix'"]
        options += ["columns='1,2,3' if the first two are the ends"] * (serial and sheet.width == 3)
        rows = "The first column names the rows"
        raise unclear(f"{rows}, and the next two could be two ends or two counts", *options)


def _has_header(top: list[str]) -> bool:
    return not (top[0] and whole(top[1:3]))


def _first_three(sheet: Sheet, height: int) -> list[list[str]]:
    return [sheet.column(j, slice(_has_header(sheet.row(0)), height)) for j in range(3)]


def seem_ends(one: list[str], other: list[str]) -> bool:
    """No loop and no repeated pair, though counts would have some or the numbers run 1 to n."""
    if not (_could_be_ends(one, other) and _is_simple(one, other)):
        return False
    n, first, second = len(one), Counter(one), Counter(other)
    loops = sum(times * second[label] for label, times in first.items()) / n
    twins = [sum(k * (k - 1) for k in side.values()) for side in (first, second)]
    vertices = {*one, *other}
    numbered = len(vertices) >= max(10, 0.9 * max(map(float, vertices)))
    return numbered or loops + twins[0] * twins[1] / (2 * n * (n - 1)) >= 4


def _could_be_ends(one: list[str], other: list[str]) -> bool:
    return whole(one + other) and len(one) > 2 and _shared(one, other) and not _loops(one, other)


def _shared(one: list[str], other: list[str]) -> bool:
    return 4 * len(set(one) & set(other)) >= len({*one, *other})


def _loops(one: list[str], other: list[str]) -> int:
    return sum(map(str.__eq__, one, other))


def _is_simple(one: list[str], other: list[str]) -> bool:
    return not _loops(one, other) and len({*zip(one, other, strict=True)}) == len(one)
