"""`ContingencyTable`: counts classified by two or more factors."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import checks, factors
from jaxgraver.data.checks import Axes, Labels
from jaxgraver.data.matrices import table_from_matrix
from jaxgraver.data.network import Network, PairCaps
from jaxgraver.data.table import Cells, Table
from jaxgraver.errors import InputError
from jaxgraver.runtime.memory import require_memory


@dataclass(frozen=True, eq=False, repr=False)
class ContingencyTable(Network):
    """Counts classified by two or more factors, which are mutually independent by default.

    Build one with `jaxgraver.read`, `from_array` or `from_pandas`. It goes wherever a `Network`
    does, as the matrix of its first factor by all the rest.

    Attributes:
        names: the factors, in the order of the axes.
        levels: the labels along each axis.
    """

    names: tuple[str, ...] = ()
    levels: tuple[Labels, ...] = ()

    def __new__(cls, *args: Any, **fields: Any) -> Self:
        if not getattr(args[0] if args else fields.get("table"), "axes", None):
            raise InputError(
                "A ContingencyTable is built by jaxgraver.read, ContingencyTable.from_array or "
                "ContingencyTable.from_pandas."
            )
        return super().__new__(cls, *args, **fields)

    @classmethod
    def from_array(
        cls,
        x: Any,
        names: Iterable[Hashable] | None = None,
        levels: Sequence[Any] | Mapping[Any, Any] | None = None,
        *,
        caps: Any = None,
        fixed: Any = None,
    ) -> Self:
        """A table from an array of counts with an axis for each factor.

        NaN is a structural zero. `levels` lists each axis's labels, in order or by its name.
        `caps` and `fixed` are as in `Network.from_adjacency`, and broadcast to the array's shape.

        >>> ContingencyTable.from_array(np.full((2, 2, 3), 4), ["sex", "smokes", "age"]).shape
        (2, 2, 3)
        """
        x = _numbers(x, "x")
        if x.ndim < 2 or 0 in x.shape:
            raise InputError(f"A table needs two or more axes with levels, not shape {x.shape}.")
        names, levels = factors.checked_factors(names, levels, x.shape)
        if not (caps is None or np.isscalar(caps)):
            caps = _numbers(caps, "caps", x.shape).reshape(len(x), -1)
        if fixed is not None:
            fixed = _numbers(fixed, "fixed", x.shape).reshape(len(x), -1)
        axes = _matrix_labels(levels)
        table, _ = table_from_matrix("bipartite", x.reshape(len(x), -1), caps, fixed, *axes)
        return cls._of(table, axes, names, levels, [_ZERO_ONE] * (caps is None and table.binary))

    @classmethod
    def from_pandas(  # type: ignore[override]
        cls,
        frame: Any,
        *,
        columns: Sequence[Any] | None = None,
        counts: Any = None,
        unlisted: Literal["zero", "missing"] | None = None,
    ) -> Self:
        """A table from a long frame, a crosstab, or a series with a level for each factor.

        Args:
            columns: the factors to classify by; all of them by default.
            counts: the column of counts, found by a name such as Freq, count or n. With none,
                each row counts once. One named score or response holds 0/1 answers.
            unlisted: whether a combination with no row is 0 or, as for answers, a structural zero.
        """
        return tabulated(factors.long_columns(frame), columns, counts, unlisted)  # type: ignore[return-value]

    @classmethod
    def _of(
        cls, table: Table, axes: Axes, names: Any, levels: Any, notes: Sequence[str] = ()
    ) -> Self:
        from jaxgraver.nulls.terms.margin import under_independence

        table = under_independence(replace(table, axes=tuple(map(len, levels))), names)
        return cls(table, *axes, notes=tuple(notes), names=tuple(names), levels=tuple(levels))

    def restrict(
        self,
        *,
        caps: PairCaps = None,
        allowed: Any = None,
        forbidden: Any = None,
        fixed: Any = None,
    ) -> Self:
        """As `Network.restrict`, where a cell is a tuple with a level of each factor."""
        if isinstance(caps, Mapping):
            caps = dict(zip(self._pairs(caps), caps.values(), strict=True))
        allowed, forbidden, fixed = map(self._pairs, (allowed, forbidden, fixed))
        return super().restrict(caps=caps, allowed=allowed, forbidden=forbidden, fixed=fixed)

    def _pairs(self, cells: Any) -> Any:
        if cells is None or len(self.names) == 2:
            return cells
        cells = list(cells)
        for cell in cells:
            if isinstance(cell, str) or np.shape(np.array(cell, object)) != (len(self.names),):
                raise InputError(f"{cell!r} is no cell. Give a level of each of {self.names}.")
        return [(first, tuple(rest)) for first, *rest in cells]

    def axis(self, factor: Any) -> int:
        """The position of a factor, given by its name or its number."""
        return factors.position(str(factor), self.names)

    @property
    def shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return self.table.axes

    @property
    def caps(self) -> NDArray[np.float64]:
        return super().caps.reshape(self.shape)

    def to_numpy(self) -> NDArray[np.int64]:
        """The counts, with an axis for each factor."""
        return super().to_numpy().reshape(self.shape)

    def to_pandas(self, form: Literal["long", "matrix"] = "long") -> Any:  # type: ignore[override]
        """A row for each cell, or the first factor by the rest. A structural zero is NaN."""
        import pandas as pd

        if form not in ("long", "matrix"):
            raise InputError(f"form={form!r} is unknown. Choose 'long' or 'matrix'.")
        cells = pd.MultiIndex.from_product(self.levels, names=self.names)
        name = "count" + "_" * ("count" in self.names)
        counts = pd.Series(self.to_numpy().ravel(), cells, name=name).mask(self.caps.ravel() == 0)
        if form == "long":
            return counts.reset_index()
        return counts.unstack(list(self.names[1:]), sort=False)

    def __eq__(self, other: object) -> bool:
        same = super().__eq__(other)
        return same and getattr(other, "names", self.names) == self.names

    __hash__ = Network.__hash__

    def __repr__(self) -> str:
        return f"<ContingencyTable {self} ({' x '.join(self.names)}); {self.model}>"


_ZERO_ONE = "No count exceeds 1, so the cells are 0/1; caps=math.inf makes them counts."


def tabulated(
    data: Mapping[Any, Sequence[Any]],
    columns: Sequence[Any] | None = None,
    counts: Any = None,
    unlisted: str | None = None,
) -> ContingencyTable:
    """The table of named columns in long form, in memory linear in their length.

    A missing value is None. The other arguments are those of `ContingencyTable.from_pandas`.
    """
    if unlisted not in (None, "zero", "missing"):
        raise InputError(f"unlisted={unlisted!r} is unknown. Choose 'zero' or 'missing'.")
    notes: list[str] = []
    chosen, counts = factors.chosen_columns(list(data), columns, counts, notes)
    levels, codes = zip(*(factors.coded(data[name]) for name in chosen), strict=True)
    names, _ = factors.checked_factors(chosen, None, tuple(map(len, levels)))
    whole = np.min(codes, axis=0, initial=0) >= 0
    if not whole.any():
        raise InputError(f"No row has a level of each of {names}. Fill them in, or choose columns.")
    if not whole.all():
        notes.append(f"Rows that lack a level of some factor were dropped: {(~whole).sum():,}.")
    values = np.ones(len(whole)) if counts is None else _numbers(data[counts], f"Column {counts!r}")
    axes, values = _matrix_labels(levels), values[whole]
    rows, *rest = np.array(codes)[:, whole]
    places: Any = np.ravel_multi_index(rest, [*map(len, levels[1:])])
    listed = Cells(rows, places, values)
    records = listed.where(~np.isnan(values))
    checks.checked_counts(records, axes)
    keys, cell, repeats = np.unique(records.keys, return_inverse=True, return_counts=True)
    filled = Cells.from_keys(keys, np.bincount(cell, records.values))
    table = Table("bipartite", (len(axes.rows), len(axes.columns)), Cells.none())
    table = checks.with_counts(table, filled, axes)
    answers = factors.holds_answers(counts) and records.values.max(initial=0) <= 1
    table = replace(table, default_cap=(cap := math.inf if counts is None else table.default_cap))
    if unlisted == "missing" or (unlisted is None and answers):
        caps = Cells.from_keys(keys, 1.0 * repeats if answers else np.full(len(keys), cap))
        table = replace(table, default_cap=0.0).with_caps(caps)
    else:
        table = table.closed_at(np.setdiff1d(listed.keys, keys))
    if table.n_structural_zeros:
        notes.append(f"Cells with no value are structural zeros: {table.n_structural_zeros:,}.")
    notes += [_ZERO_ONE] * (table.binary and not answers)
    return ContingencyTable._of(checks.checked_table(table, axes), axes, names, levels, notes)


def _matrix_labels(levels: Sequence[Labels]) -> Axes:
    n_columns = math.prod(map(len, levels[1:]))
    require_memory(
        100 * n_columns,
        f"A table of {' x '.join(f'{len(each):,}' for each in levels)} cells",
        "Choose fewer factors with columns=, or put the one with most levels first.",
    )
    return Axes(levels[0], levels[1] if len(levels) == 2 else tuple(product(*levels[1:])))


def _numbers(x: Any, name: str, shape: tuple[int, ...] | None = None) -> NDArray[np.float64]:
    try:
        if np.iscomplexobj(x):
            raise TypeError("it is complex")
        x = np.ma.filled(np.ma.asarray(x, dtype=float), np.nan)
        return np.broadcast_to(x, x.shape if shape is None else shape)
    except (TypeError, ValueError) as error:
        what = "hold numbers" if shape is None else f"be numbers that fit the shape {shape}"
        raise InputError(f"{name} must {what} ({error}).") from None
