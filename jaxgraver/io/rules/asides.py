"""Rules on the rows and columns of a matrix that are not data."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import headers
from jaxgraver.data.checks import Labels
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.rules.values import binary_columns
from jaxgraver.io.sheets.sheet import DASHES, Sheet, is_text

Positions = tuple[list[int], list[int]]  # of rows and of columns
_TALLY = re.compile(r"(?i)(num\.?|numbers?|no\.)[ ._]+of[ ._]")
_FORM = re.compile(r"([^\W\d_]+)|\d+")
NO_WORD = re.compile(r"(?i)[\d#<>+~?*]|[yntx]$")  # spoilt numbers, and marks for 0 and 1


def not_data(body: Sheet, rows: list[str], columns: list[str], options: Options) -> Positions:
    """The rows and the columns that describe the vertices, and hold no cells of the matrix."""
    if not options.set_aside:
        return [], []
    coded = body.coded_missing(options)
    is_word = np.zeros(len(body.texts), bool)
    for code in set(body.used().tolist()) - set(coded):
        is_word[code] = is_text(text := body.texts[code]) and text not in DASHES
    values, words = body.rough_values(), is_word[body.codes]
    values[np.isin(body.codes, coded)] = np.nan
    vertices = set(rows) & set(columns)
    aside = _efforts(columns, values, vertices, "skip_columns")
    worded = []
    for j in np.flatnonzero(words.any(axis=0) | np.isnan(values).all(axis=0)).tolist():
        cells = {body.texts[code] for code in body.codes[words[:, j], j].tolist()}
        prose = np.isnan(values[:, j]).all() and not all(map(NO_WORD.match, cells))
        name = columns[j] if columns else ""
        if prose or headers.is_covariate(name) or headers.plain(name) == "species":
            aside.add(j)
            worded += [j] * bool(words[:, j].any())
    data = [j for j in range(body.width) if j not in aside]
    if columns and len(worded) > 1:
        counted = [j for j in data if not (np.diff(values[:, j]) == 1).all()]
        if len(counted) < 2 or counted[-2] < worded[-1] < counted[-1]:
            # Numbers that form no block among columns of words are no matrix.
            ends = dict.fromkeys([*filter(headers.kind_of, columns), *(columns[j] for j in worded)])
            raise InputError(
                "Each row seems to be one observation. Name the two columns to cross, as in "
                f"columns='{','.join([*ends][:2])}', and count the rows with count_repeats=True."
            )
    aside_rows = _efforts(rows, values[:, data].T, vertices, "skip_rows")
    if rows and len(data) > 1:
        aside_rows.update(np.flatnonzero(words[:3, data].all(axis=1)).tolist())
        aside_rows |= _serial(values[:, data].T, range(len(rows)))
    values = np.delete(values, sorted(aside_rows), axis=0)
    if len(values) < 2 or len(data) < 2:
        return [], []
    if columns:
        aside |= _covariates(columns, vertices, data, binary_columns(values))
    aside |= _serial(values, data)
    data = [j for j in data if j not in aside and not (columns and headers.is_total(columns[j]))]
    if len(data) > 3 and not options.weighted:
        names = [columns[j] if columns else str(body.places[j]) for j in data]
        kept = [label for i, label in enumerate(rows) if i not in aside_rows]
        _doubt(values[:, data], names, "column", body.notes)
        _doubt(values[:, data].T, kept, "row", body.notes)
    return sorted(aside_rows), sorted(aside)


def _efforts(labels: list[str], x: NDArray[Any], vertices: set[str], option: str) -> set[int]:
    """Those named as a sampling effort or a measurement. Many efforts alike are the data."""
    short = [x for x in labels if len(x) < 3]  # a lone "N" among names is a sample size
    sizes = short if short in (["#"], ["N"], ["n"]) else []
    found = {k for k, x in enumerate(labels) if headers.is_effort(x) or x in sizes}
    measures = {
        k for k, y in enumerate(labels) if headers.is_measure(y) and not binary_columns(x[:, k])
    }
    tallies = [x for k, x in enumerate(labels) if k not in found and _TALLY.match(x)]
    if 0 < 3 * len(tallies) <= len(labels):
        raise InputError(
            f"{tallies[0]!r} may be a sampling effort and not data. Set it aside with "
            f"{option}={tallies[0]!r}, or read it as data with set_aside=False."
        )
    found = measures | (found if 2 * len(found) < len(labels) else set())
    found -= {k for k in found if labels[k] in vertices and len(vertices) > 2}
    return found if len(found) + 1 < len(labels) else set()


def _covariates(names: list[str], vertices: set[str], data: list[int], binary: Any) -> set[int]:
    """Columns named as a sex, a group or the like: at either edge, or odd among 0/1 items."""
    plain = [headers.plain(name) for name in names]
    sexes = [j for j in data if plain[j] in ("male", "female")]
    named = {
        j for j in data if headers.is_covariate(names[j]) or re.match("(?i)cov_|id$", names[j])
    }
    named |= set(sexes) if len(sexes) == 1 and binary[sexes[0]] else set()
    named -= {j for j in named if names[j] in vertices}
    rest = [j for j in data if j not in named]
    if len(rest) < 2:
        return set()
    odd = {j for j in named if not binary[j] or plain[j] in ("sex", "gender")}
    return {j for j in named if not rest[0] < j < rest[-1] or (j in odd and binary[rest].all())}


def _serial(values: NDArray[Any], data: Sequence[int]) -> set[int]:
    """Columns at either edge that count 1, 2, 3 and so on, for longer than data would."""
    found = {j for j in (*data[:3], *data[-1:]) if (np.diff(values[:, j]) == 1).all()}
    rest = [j for j in data if j not in found]
    if not found or len(rest) < 2 or len(found) > 2:
        return set()
    return found if len(values) > (3 if binary_columns(values[:, rest]).all() else 5) else set()


def _doubt(x: NDArray[Any], names: list[str], what: str, notes: list[str]) -> None:
    """A few columns of another kind than the rest may be data or not, and nothing says which."""
    if len(names) < 4:
        return
    binary, filled, n = binary_columns(x), np.nan_to_num(x, posinf=0), len(x)
    fractions, full = (filled % 1 > 0).sum(axis=0), ~(x == 0).any(axis=0) & (n > 3)
    # Beside a common pollinator, the rare ones have a single 1 each. Items have more.
    items = 2 * ((x == 1).sum(axis=0) > 1).sum() > binary.sum() >= 0.75 * len(names)
    large = (x > 1).sum(axis=0) >= min(10, max(3, n / 4))
    strange = ~binary & (what == "column" and items and (large | full)[~binary].all())
    measured = (2 * fractions > n) & (n > 3)
    if 3 * measured.sum() <= len(names) and not fractions[~measured].any():
        strange |= measured
    # Those at an edge that are never 0 in a sparse matrix, or that top all others, by their names.
    full &= ~binary
    edge = np.logical_and.accumulate(full) | np.logical_and.accumulate(full[::-1])[::-1]
    if n > 5 and 2 * edge.sum() < len(names) and (x[:, ~edge] == 0).mean(axis=0).min() > 0.1:
        strange |= _named_unlike(names, edge)
    for j in (0, len(names) - 1):
        rest = np.delete(filled, j, axis=1)
        if np.array_equal(x[:, j], rest.sum(axis=1)) or headers.is_total(names[j]):
            strange[j] = False  # `totals` asks about it
        elif n > 3 and (x[:, j] > rest.max(axis=1) - (np.ptp(x[:, j]) == 0 < x[0, j] - 1)).all():
            strange |= _named_unlike(names, np.arange(len(names)) == j)
            if n > 5 and not strange[j]:
                notes.append(
                    f"{what.title()} {names[j]!r} exceeds every other {what} throughout, and was "
                    f"read as data; skip_{what}s={names[j]!r} sets a sampling effort aside."
                )
    if found := [name for name, odd in zip(names, strange, strict=True) if odd]:
        raise InputError(
            f"The values of {what} {headers.shown(found)} are unlike those of the others. To set "
            f"aside an effort, a group or a measurement, use skip_{what}s="
            f"{found if found[1:] else found[0]!r}. If it is data, use set_aside=False."
        )


def _named_unlike(names: list[str], marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which of the marked are one word among binomials, or a name among sp1, sp2 and so on."""
    forms = [_FORM.sub(lambda m: "a" if m[1] else "0", label)[:3] for label in names]
    stems = [" " if " " in label or label.isdecimal() else label[:2] for label in names]
    unlike = np.zeros(len(names), bool)
    for keys in map(np.array, (forms, stems)):
        rest = Counter(keys[~marked].tolist())
        if max(rest.values()) >= 0.8 * rest.total():
            unlike |= ~np.isin(keys, [*rest])
    return unlike & marked


def totals(body: Sheet, values: Any, rows: Labels, columns: Labels, options: Options) -> Positions:
    """The rows and the columns that remain without those that hold totals."""
    filled = np.nan_to_num(values, posinf=0)
    total_rows, total_columns = _totals(filled, rows), _totals(filled.T, columns)
    found = [f"{body.row_word.lower()} {body.lines[i]} ({rows[i]!r})" for i in total_rows]
    found += [f"column {body.places[j]} ({columns[j]!r})" for j in total_columns]
    if found and options.totals is None:
        raise InputError(
            f"There seem to be totals in {' and '.join(found)}. Leave them out with "
            "totals='drop', or read them as data with totals='keep'."
        )
    if options.totals != "drop":
        total_rows = total_columns = []
    elif found:
        body.notes.append(f"Totals were dropped: {' and '.join(found)}; totals='keep' keeps them.")
    kept = [i for i in range(len(rows)) if i not in total_rows]
    return kept, [j for j in range(len(columns)) if j not in total_columns]


def _totals(values: NDArray[Any], labels: Labels) -> list[int]:
    """Rows named as totals, and a first or last row that is the sum of the others."""
    found = {i for i, label in enumerate(labels) if headers.is_total(label)}
    if len(values) > 2 and values.shape[1] > 2:
        for i in (0, len(values) - 1):
            others = np.delete(values, i, axis=0)
            mixed = (np.count_nonzero(others, axis=0) > 1).sum() > 1
            if mixed and np.allclose(values[i], others.sum(axis=0), rtol=1e-9):
                found.add(i)
    return sorted(found)
