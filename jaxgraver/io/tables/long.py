"""A row for each cell or each case, and a column for each factor."""

import math
from collections.abc import Collection
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.data import headers
from jaxgraver.io.options import Options
from jaxgraver.io.rules.asides import is_covariate, is_measure
from jaxgraver.io.rules.ends import NO_WEIGHT, named_columns
from jaxgraver.io.rules.modes import kind_of
from jaxgraver.io.sheets.sheet import Sheet, is_text

COUNTS = (*headers.WEIGHT_NAMES[2:-1], "cases", "weight", *headers.ANSWER_NAMES)
_MOST_CELLS = 10**6
WIDEST = 16


class Long(NamedTuple):
    """The positions of the factors and of the counts, and whether a header names them."""

    factors: list[int]
    counts: int | None
    header: bool


def long_table(sheet: Sheet, options: Options, declared: Collection[int] = ()) -> Long | None:
    """The columns of a table, if three or more classify the rows or the user asks for one.

    `declared` are the columns that a frame holds as factors.
    """
    asked, top = options.format == "table", sheet.row(0)
    if sheet.height < 2 or not (asked or (3 <= sheet.width <= WIDEST and sheet.height > 4)):
        return None
    header = options.header
    if header is None:
        header = all(map(is_text, top[1:])) and not (sheet.codes[1:200] == sheet.codes[0]).any()
    names = [headers.plain(name) * header for name in top]
    words = {j for j in range(sheet.width) if sheet.mostly_text(j)} | {*declared}
    numbers = [j for j in range(sheet.width) if j not in words]
    counts = next((j for name in COUNTS for j in numbers if names[j] == name), None)
    if asked and options.columns is not None:
        chosen = headers.positions_of(headers.listed(options.columns), top * header or names)
        return Long([j for j in chosen if j != counts], counts, header)
    unnamed = [j for j in numbers if j != counts and not names_a_factor(names[j])]
    narrow = sheet.width == 3 and (counts is not None or unnamed)
    if not asked and (narrow or headers.named_ends(top) or (counts is None and not words)):
        return None
    body = sheet.part(slice(header, None))
    fractions: Any = (body.part(slice(1000)).rough_values() % 1 > 0).any(axis=0)
    size = {j: _n_distinct(body, [j]) for j in range(sheet.width) if j != counts}
    if counts is None and unnamed and unnamed[-1] == sheet.width - 1:
        # Under any name, a last column counts the cells that the others list once each.
        rest = [
            j for j in size if j != unnamed[-1] and names[j] not in ("", "unnamed0")[: 2 * header]
        ]
        cases = any(size[j] == body.height for j in rest) or is_measure(top[-1])
        if not cases and _n_distinct(body, rest) == body.height:
            del size[counts := unnamed.pop()]
    factors = [j for j in size if 1 < size[j] < body.height and (j in words or not fractions[j])]
    if asked:
        return Long(factors, counts, header)
    for j in factors[::-1]:  # what another factor settles describes that one, as a plant's family
        if any(_n_distinct(body, [j, k]) == size[k] for k in factors if k != j):
            factors.remove(j)
    if len(factors) < 3 or any(_are_ends(body, *pair) for pair in combinations(factors, 2)):
        return None
    n_cells, n_filled = math.prod(size[j] for j in factors), _n_distinct(body, factors)
    sure = [j for j in factors if j not in unnamed]
    if counts is None:
        table = len(words) > 1 and not named_columns(top) and len(unnamed) <= (len(sure) > 2)
        table &= all(size[j] <= 2 for j in unnamed)  # such as survival, beside factors in words
        table &= 4 * body.height >= n_cells
    elif len(sure) < len(
        factors
    ):  # numbers under an unknown name must be needed to tell rows apart
        table = _n_distinct(body, sure) < n_filled == body.height >= n_cells / 2
        table &= names[counts] in COUNTS or _n_distinct(body, [counts]) > 2
    else:
        table = n_cells <= max(_MOST_CELLS, 20 * body.height)
    table &= counts is None or not fractions[counts]
    splits = _n_distinct(body, factors[:2]) < n_filled
    return Long(factors, counts, header) if table and splits else None


def names_a_factor(name: str) -> bool:
    return bool(kind_of(name) or is_covariate(name) or NO_WEIGHT.fullmatch(headers.plain(name)))


def _n_distinct(body: Sheet, columns: list[int]) -> int:
    keys: Any = np.zeros(body.height, np.int64)
    for j in columns:
        keys = np.unique(keys * len(body.texts) + body.codes[:, j], return_inverse=True)[1]
    return int(keys.max()) + 1


def _are_ends(body: Sheet, j: int, k: int) -> bool:
    """Two columns that share labels and hardly ever agree are the ends of a graph's edges."""
    one, other = body.codes[:, j], body.codes[:, k]
    shared = len(np.intersect1d(one, other))
    return shared > 1 and 4 * len(np.unique(one[one == other])) < shared
