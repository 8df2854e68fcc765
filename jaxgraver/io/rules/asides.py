"""Rules on the rows and columns of a matrix that are not data."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import headers
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.rules.values import binary_columns
from jaxgraver.io.sheets.sheet import DASHES, Sheet, is_text

_COVARIATE = re.compile(
    r"(sex|gender|geschlecht|sexe|sexo|age|agegroup|(study|focal)?group|grp|gruppe|grade|class"
    r"|school|country|region|treat(ment)?|condition|cohort|booklet|wave|year|date|lat|latitude|lon"
    r"|long|longitude|elevation|altitude|race|ethnicity|taxonomy|(consensus)?lineage|kingdom"
    r"|phylum|order|family|genus|guild|habitat|comments?|notes?|remarks?)(id|code)?"
)
_EFFORT = re.compile(
    r"(num|numbers?|no|nr|n|total)(of)?(hosts|flowers|plants|droppings|samples|individuals|traps)"
    r"|\w+(sampled|examined|analy[sz]ed|observed|surveyed|captured)|\w*(abundances?|effort)"
    r"|frequencyofoccurrences?|(sampling|observation|trap)(hours|time|days|nights)|samplesize|indiv"
    r"|(obs)?(hours|minutes)|obstime"
)
_TALLY = re.compile(r"(?i)(num\.?|numbers?|no\.)[ ._]+of[ ._]")
_FORM = re.compile(r"([^\W\d_]+)|\d+")
NO_WORD = re.compile(r"(?i)[\d#<>+~?*]|[yntx]$")  # spoilt numbers, and marks for 0 and 1


def is_covariate(name: str) -> bool:
    return bool(_COVARIATE.fullmatch(headers.plain(name)))


def is_effort(name: str) -> bool:
    return bool(_EFFORT.fullmatch(headers.plain(name.partition("(")[0])))


def not_data(
    body: Sheet, rows: list[str], columns: list[str], options: Options
) -> tuple[list[int], list[int]]:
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
    aside = _efforts(columns, vertices, "skip_columns")
    for j in np.flatnonzero(words.any(axis=0) | np.isnan(values).all(axis=0)).tolist():
        cells = {body.texts[code] for code in body.codes[words[:, j], j].tolist()}
        prose = np.isnan(values[:, j]).all() and not all(map(NO_WORD.match, cells))
        name = columns[j] if columns else ""
        if prose or is_covariate(name) or headers.plain(name) == "species":
            aside.add(j)
    data = [j for j in range(body.width) if j not in aside]
    aside_rows = _efforts(rows, vertices, "skip_rows")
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
        _doubt_strangers(values[:, data], names)
        kept = [label for i, label in enumerate(rows) if i not in aside_rows]
        _doubt_efforts(values[:, data], names if columns else [], "column", body.notes)
        _doubt_efforts(values[:, data].T, kept, "row", body.notes)
    return sorted(aside_rows), sorted(aside)


def _efforts(labels: list[str], vertices: set[str], option: str) -> set[int]:
    """Those named as a sampling effort. If many are named alike, they are the data."""
    short = sum(len(label) < 3 for label in labels)  # a lone "N" among names is a sample size
    found = {
        k for k, x in enumerate(labels) if is_effort(x) or (x in ("#", "N", "n") and short == 1)
    }
    found -= {k for k in found if labels[k] in vertices and len(vertices) > 2}
    tallies = [x for k, x in enumerate(labels) if k not in found and _TALLY.match(x)]
    if 0 < 3 * len(tallies) <= len(labels):
        raise InputError(
            f"{tallies[0]!r} may be a sampling effort and not data. Set it aside with "
            f"{option}={tallies[0]!r}, or read it as data with set_aside=False."
        )
    return found if 2 * len(found) < len(labels) else set()


def _covariates(
    names: list[str], vertices: set[str], data: list[int], binary: NDArray[np.bool_]
) -> set[int]:
    """Columns named as a sex, a group or the like: at either edge, or odd among 0/1 items."""
    plain = [headers.plain(name) for name in names]
    sexes = [j for j in data if plain[j] in ("male", "female")]
    named = {j for j in data if is_covariate(names[j]) or re.match("(?i)cov_|id$", names[j])}
    named |= set(sexes) if len(sexes) == 1 and binary[sexes[0]] else set()
    named -= {j for j in named if names[j] in vertices}
    rest = [j for j in data if j not in named]
    if len(rest) < 2:
        return set()
    answers = binary[rest].all()
    inside = {j for j in named if rest[0] < j < rest[-1]}
    return named - {
        j for j in inside if not answers or (binary[j] and plain[j] not in ("sex", "gender"))
    }


def _serial(values: NDArray[Any], data: Sequence[int]) -> set[int]:
    """Columns at either edge that count 1, 2, 3 and so on, for longer than data would."""
    found = {j for j in (*data[:3], *data[-1:]) if (np.diff(values[:, j]) == 1).all()}
    rest = [j for j in data if j not in found]
    if not found or len(rest) < 2 or len(found) > 2:
        return set()
    return found if len(values) > (3 if binary_columns(values[:, rest]).all() else 5) else set()


def _doubt_strangers(x: NDArray[Any], names: list[str]) -> None:
    """A few columns of another kind than the rest may be data or not, and nothing says which."""
    binary, fractions = binary_columns(x), (np.nan_to_num(x, posinf=0) % 1 > 0).any(axis=0)
    n_large = (x > 1).sum(axis=0)
    odd = (n_large >= min(10, max(3, len(x) / 4))) | (~(x == 0).any(axis=0) & (len(x) > 3))
    # Beside a common pollinator, the rare ones have a single 1 each. Items have more.
    answers = (
        4 * binary.sum() >= 3 * len(binary) and 2 * ((x == 1).sum(axis=0) > 1).sum() > binary.sum()
    )
    j = int(np.argmax(fractions) if fractions.any() else np.argmin(binary))
    if np.array_equal(x[:, j], np.nansum(x, axis=1) / 2):
        return  # `totals` asks about it
    if answers and not binary.all() and odd[~binary].all():
        what = f"values up to {np.nanmax(x[:, j]):g} among columns of 0 and 1"
    elif (
        fractions.sum() == 1
        and j in (0, len(names) - 1)
        and 2 * (x[:, j] % 1 > 0).sum() > len(x) > 3
    ):
        what = "fractions among columns of whole numbers"
    else:
        return
    raise InputError(
        f"Column {names[j]!r} holds {what}. If it describes the rows, make it an attribute with "
        f"skip_columns={names[j]!r}. If it is data, use set_aside=False."
    )


def _doubt_efforts(x: NDArray[Any], names: list[str], what: str, notes: list[str]) -> None:
    """A first or last column that tops every row is an effort, or else the commonest species."""
    if len(names) < 4 or len(x) < 6:
        return
    for j in (0, len(names) - 1):
        rest, name = np.nan_to_num(np.delete(x, j, axis=1)), names[j]
        if headers.is_total(name) or np.array_equal(x[:, j], rest.sum(axis=1)):
            continue  # `totals` asks about it
        if not (x[:, j] > rest.max(axis=1)).all():
            continue
        forms = [_FORM.sub(lambda m: "a" if m[1] else "0", label) for label in names]
        usual = Counter(form[:3] for form in forms)
        found = f"{what.title()} {name!r} exceeds every other {what} throughout"
        # One word among binomials, or a name among sp1, sp2 and so on.
        if usual[forms[j][:3]] == 1 and max(usual.values()) >= 0.75 * len(names):
            raise InputError(
                f"{found}, and is named unlike them. If it is a sampling effort, make it an "
                f"attribute with skip_{what}s={name!r}. If it is data, use set_aside=False."
            )
        notes.append(
            f"{found}, and was read as data; skip_{what}s={name!r} sets a sampling effort aside."
        )


def totals(
    body: Sheet,
    values: NDArray[Any],
    rows: tuple[str, ...],
    columns: tuple[str, ...],
    options: Options,
) -> tuple[list[int], list[int]]:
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
    return (
        [i for i in range(len(rows)) if i not in total_rows],
        [j for j in range(len(columns)) if j not in total_columns],
    )


def _totals(values: NDArray[Any], labels: tuple[str, ...]) -> list[int]:
    """Rows named as totals, and a first or last row that is the sum of the others."""
    found = {i for i, label in enumerate(labels) if headers.is_total(label)}
    if len(values) > 2 and values.shape[1] > 2:
        for i in (0, len(values) - 1):
            others = np.delete(values, i, axis=0)
            mixed = (np.count_nonzero(others, axis=0) > 1).sum() > 1
            if mixed and np.allclose(values[i], others.sum(axis=0), rtol=1e-9):
                found.add(i)
    return sorted(found)
