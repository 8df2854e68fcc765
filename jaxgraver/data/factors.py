"""The factors of a contingency table: their names and levels, and the columns that hold them."""

import difflib
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from jaxgraver.data import checks
from jaxgraver.data.checks import Labels
from jaxgraver.data.libraries import plain_values
from jaxgraver.data.matrices import is_frame
from jaxgraver.data.table import Integers
from jaxgraver.errors import InputError

_COUNTS = {"freq", "frequency", "count", "count_", "counts", "n", "size", "weight", "cases"}
_COUNTS |= {"value"}  # what pandas and R call the counts of a melted table
_ANSWERS = {"score", "response", "resp", "correct", "answer", "rating"}


def checked_factors(
    names: Any, levels: Any, shape: tuple[int, ...]
) -> tuple[tuple[str, ...], tuple[Labels, ...]]:
    if names is None and isinstance(levels, Mapping):
        names = list(levels)
    given = checks.checked_labels(names, len(shape), "factors")
    names = tuple(map(str, checks.checked_labels(map(str, given), None, "factors")))
    if isinstance(levels, Mapping):
        by_axis = {position(str(name), names): each for name, each in levels.items()}
        levels = [by_axis.get(axis) for axis in range(len(shape))]
    levels = [None] * len(shape) if levels is None else levels
    if not hasattr(levels, "__len__") or len(levels) != len(shape):
        raise InputError(f"levels must hold a list of labels for each of the {len(shape)} factors.")
    return names, tuple(
        checks.checked_labels(each, size, f"levels of {name}")
        for each, size, name in zip(levels, shape, names, strict=True)
    )


def position(factor: str, names: Sequence[str]) -> int:
    if factor in names:
        return names.index(factor)
    if factor.isdecimal() and int(factor) < len(names):
        return int(factor)
    folded = {name.lower(): name for name in names}
    close = difflib.get_close_matches(factor.lower(), folded, 1)
    guess = f" Did you mean {folded[close[0]]!r}?" if close else ""
    raise InputError(
        f"The table has no factor {factor!r}.{guess} Its factors are {', '.join(names)}; "
        "their numbers, from 0, will do too."
    )


def holds_answers(name: Any) -> bool:
    return str(name).lower() in _ANSWERS


def chosen_columns(
    names: list[Any], factors: Sequence[Any] | None, counts: Any, notes: list[str]
) -> tuple[list[Any], Any]:
    """The names of the columns that hold the factors, and of the one with the counts, if any."""
    texts = [str(name) for name in names]
    if isinstance(factors, str):
        factors = factors.split(",")
    chosen = [names[position(str(each), texts)] for each in factors or ()]
    if counts is not None:
        counts = names[position(str(counts), texts)]
    else:
        found = [n for n in names if str(n).lower() in _COUNTS | _ANSWERS and n not in chosen]
        found = [name for name in found if not holds_answers(name)] or found
        if len(found) > 1:
            raise InputError(f"Each of {found} could hold the counts. Name one with counts=.")
        counts = found[0] if found else None
        notes.append(
            f"The counts are those of the column {counts!r}."
            if found
            else "No column is named as counts are, so each row counts once; counts= names one."
        )
    chosen = chosen or [name for name in names if name != counts]
    if len(chosen) < 2:
        raise InputError(f"A table needs two or more factors, and there is only {chosen}.")
    if summed := [str(name) for name in names if name not in chosen and name != counts]:
        notes.append(f"The counts were added up over {', '.join(summed)}.")
    return chosen, counts


def coded(values: Any) -> tuple[Labels, Integers]:
    """A column's levels, and each row's position among them or -1.

    Categories keep their order, numbers are sorted, and text stands as it first appears.
    """
    categories = getattr(getattr(values, "dtype", None), "categories", None)
    values = plain_values(values) if hasattr(values, "notna") else values
    levels = [level for level in dict.fromkeys(values) if level is not None and level == level]
    if categories is not None:
        levels = categories.tolist()
    elif all(isinstance(level, Real) for level in levels):
        levels.sort()
    elif all(isinstance(level, str) and level.isdecimal() for level in levels):
        levels.sort(key=float)  # a file's labels are text
    index = {level: i for i, level in enumerate(levels)}
    codes = np.array([index.get(value, -1) for value in values], np.int64)
    return checks.checked_labels(levels, None, "levels"), codes


def long_columns(frame: Any) -> dict[Any, Any]:
    """The columns of a pandas frame or series in long form. A crosstab loses its "All" margins."""
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = frame.to_frame("count")
    if not is_frame(frame):
        raise InputError(f"A {type(frame).__name__} is no pandas frame. Use from_array for arrays.")
    if not frame.columns.is_unique:
        raise InputError("Two columns of the frame have the same name. Rename one.")
    numeric = all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    indexed = any(name is not None for name in frame.index.names) or frame.index.nlevels > 1
    labelled = indexed or not pd.api.types.is_integer_dtype(frame.index)
    crossed = frame.columns.nlevels > 1 or (frame.columns.name is not None and labelled)
    counted = any(str(name).lower() in _COUNTS | _ANSWERS for name in frame.columns)
    if not (crossed or (numeric and labelled and not counted)):
        by_factors = indexed and (frame.index.nlevels > 1 or frame.shape[1] < 3)
        return dict((frame.reset_index() if by_factors else frame).items())
    for axis in (0, 1):
        last = frame.take([-1], axis=axis)
        if last.axes[axis].get_level_values(0)[0] == "All":
            rest = frame.take(range(frame.shape[axis] - 1), axis=axis)
            frame = rest if np.allclose(rest.sum(axis=axis), last.sum(axis=axis)) else frame
    cells, columns = np.indices(frame.shape).reshape(2, -1), dict[Any, Any]()
    for side, at in zip(frame.axes, cells, strict=True):
        for k, name in enumerate(side.names):
            labels = side.get_level_values(k)
            name = len(columns) if name is None or name in columns else name
            columns[name] = pd.Series(pd.Categorical(labels[at], labels.dropna().unique().tolist()))
    values = frame.to_numpy(object, na_value=None).ravel()
    return columns | {"Freq" if "Freq" not in columns else "count": values}
