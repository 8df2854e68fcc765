"""Checks on labels, counts, caps and weights. An error names the first bad cell by its labels."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Cells, Table
from jaxgraver.errors import InputError, TooLargeError

MAX_COUNT = 10**9  # a degree, and twice a step along a move, must fit in 32 bits

Labels = Sequence[Hashable]
KEEP_WEIGHTS = "Read it with weighted=True, or --weighted on the command line"
_ROUNDING = 1e-6  # covers single precision, in which matrices of weights are often made


class Axes(NamedTuple):
    """The labels of the rows and of the columns."""

    rows: Labels
    columns: Labels

    def refuse(self, cells: Cells, bad: NDArray[np.bool_], problem: str) -> None:
        """Raise for the first bad cell. `{}` in `problem` stands for its value."""
        if bad.any():
            row, column, value = (part[np.argmax(bad)] for part in cells)
            name = f"({self.rows[row]!r}, {self.columns[column]!r})"
            raise InputError(f"Cell {name} {problem.format(f'{value:.12g}')}")


def checked_labels(labels: Iterable[Hashable] | None, size: int | None, what: str) -> Labels:
    """Distinct labels as plain Python values; 0, 1, 2, ... when there are none."""
    if labels is None:
        return range(size or 0)
    if not isinstance(labels, range):
        if isinstance(labels, str) or not isinstance(labels, Iterable):
            raise InputError(f"The {what} must be a list of labels, not {labels!r}.")
        labels = tuple(x.item() if isinstance(x, np.generic) else x for x in labels)
        try:
            distinct = set(labels)
        except TypeError as error:
            raise InputError(f"A label in the {what} is of {error}. Use text or tuples.") from None
        if any(x is None or (isinstance(x, float) and x != x) for x in distinct):
            raise InputError(f"A label in the {what} is None or NaN. Fill it in or remove it.")
        if len(distinct) < len(labels):
            repeated = Counter(labels).most_common(1)[0][0]
            raise InputError(f"The label {repeated!r} occurs twice in the {what}. Rename one.")
    if size is not None and len(labels) != size:
        raise InputError(f"There are {len(labels)} labels for {size} {what}. Give one for each.")
    return labels


def positions(labels: Iterable[Any]) -> dict[Any, int]:
    return {label: i for i, label in enumerate(labels)}


def check_flag(name: str, value: Any) -> None:
    if value not in (True, False, None):
        raise InputError(f"{name} must be True or False, not {value!r}.")


def checked_counts(counts: Cells, axes: Axes) -> Cells:
    values = counts.values
    negative = "holds {}, a negative count. For signed ties, use weighted=True."
    axes.refuse(counts, values < 0, negative)
    fraction = (
        "holds {}, which is not a whole number. Give counts, or 0 and 1 for presence, or keep "
        "weights with weighted=True."
    )
    axes.refuse(counts, ~np.isfinite(values) | (values != np.floor(values)), fraction)
    axes.refuse(counts, values > MAX_COUNT, f"holds {{}}, past the limit of {MAX_COUNT:,}.")
    return counts._replace(values=values.astype(np.int64)).where(values > 0)


def check_caps(caps: Cells, axes: Axes) -> None:
    axes.refuse(caps, ~_is_cap(caps.values), f"has the cap {{}}. {_CAP_RULE}")


def checked_cap(cap: Any) -> float:
    if not isinstance(cap, int | float | np.number) or not _is_cap(np.float64(cap)):
        raise InputError(f"caps={cap!r} is not a cap. {_CAP_RULE}")
    return float(cap)


_CAP_RULE = f"A cap is a whole number from 0 to {MAX_COUNT:,}, or math.inf for none."


def _is_cap(values: Any) -> Any:
    return (values >= 0) & (values == np.floor(values)) & (np.isinf(values) | (values <= MAX_COUNT))


def with_counts(table: Table, counts: Cells, axes: Axes) -> Table:
    """With the cap that holds when none is given: 1 for 0/1 data, and none for counts."""
    counts = checked_counts(counts, axes)
    return replace(table, counts=counts, default_cap=np.inf if (counts.values > 1).any() else 1.0)


def checked_table(table: Table, axes: Axes) -> Table:
    """The table, once its counts are known to respect their caps and to suit its null model."""
    counts = table.counts
    caps = table.cap_at(counts.rows, counts.columns)
    problem = "holds {} but is a structural zero. Remove the count, or allow the pair."
    axes.refuse(counts, caps == 0, problem)
    if (over := counts.values > caps).any():
        cap = caps[np.argmax(over)]
        axes.refuse(counts, over, f"holds {{}}, above its cap of {cap:.0f}. Raise the cap.")
    if table.degrees.max(initial=0) > MAX_COUNT:
        label = [*axes.rows, *axes.columns][int(np.argmax(table.degrees))]
        raise TooLargeError(f"The counts of {label!r} add up to more than {MAX_COUNT:,}.")
    fixed = table.fixed
    table = replace(table, fixed=fixed.where(table.cap_at(fixed.rows, fixed.columns) > 0))
    if table.weights is not None and not table.binary:
        raise InputError(
            "Weights are measurements and have no caps. Leave out caps, and give pairs that cannot "
            "have a tie as forbidden; or leave out weighted=True to read counts."
        )
    if table.weights is None and not table.constraints.extra:
        return table
    from jaxgraver.nulls.binding import constrained

    return constrained(table)


def nearly_equal(forth: NDArray[Any], back: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether the weights of the two directions differ by no more than rounding."""
    return np.isclose(np.maximum(forth, back), np.minimum(forth, back), _ROUNDING, 0)


def with_weights(table: Table, weights: Cells, axes: Axes) -> Table:
    """With the cells that are not 0 as its ties."""
    axes.refuse(weights, ~np.isfinite(weights.values), "holds {}. Give a finite weight.")
    ties = weights.where(weights.values != 0)
    ones = ties.holding(np.ones(ties.size, np.int64))
    return replace(table, counts=ones, weights=ties.values.astype(np.float64))


def require_weights(table: Table, what: str) -> None:
    """Refuse `what`, which reads weights, if the data had some and they are gone."""
    if table.weights_dropped:
        instead = " in place of presence" * (table.weights_dropped == "on request")
        raise InputError(
            f"{what} needs the weights, but this network's were dropped. {KEEP_WEIGHTS}{instead}."
        )
