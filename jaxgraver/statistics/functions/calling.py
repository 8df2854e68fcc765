"""Call a user's function, and read what it returns."""

import sys
import time
from collections.abc import Hashable, Mapping, Sequence
from contextlib import nullcontext, suppress
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError
from jaxgraver.runtime import stopping
from jaxgraver.runtime.lazy_jax import jax
from jaxgraver.statistics.functions import arguments
from jaxgraver.statistics.functions.definition import Custom
from jaxgraver.statistics.functions.nearby import shifted
from jaxgraver.statistics.measure import Form

_MOST_REPEATS, _SECONDS_FOR_REPEATS = 4, 0.1


def _double_precision() -> Any:
    """JAX rounds to 32 bits by default. A function that has not imported it cannot use it."""
    return jax.enable_x64(True) if "jax" in sys.modules else nullcontext()


class Caller:
    """A function that has been called on the data.

    Attributes:
        observed: its value there, in the type that it returned.
        entries: the labels of an array's entries.
        uses_jax: whether it returned an array of JAX.
    """

    def __init__(self, network: Network, function: Custom, name: str) -> None:
        self.network, self.function, self.name = network, function, name
        self._calls = 0
        had_jax = "jax" in sys.modules
        result = self._on_data()
        if not had_jax and "jax" in sys.modules:  # it imported JAX itself, and ran in 32 bits
            result = self._on_data()
        self._keys = list(result) if isinstance(result, Mapping) else None
        self._axes = result.axes if hasattr(result, "reindex") else None
        self.uses_jax = type(result).__module__.startswith("jax")
        self.observed = self._numbers(result)
        if np.isinf(self.observed).any() or np.isnan(self.observed).all():
            raise InputError(
                f"The statistic {name!r} is not finite on the data, so no draw can be compared "
                "with it. Guard its divisions and logarithms. In an array, NaN marks an entry to "
                "leave out."
            )
        self.entries = self._entries()

    def _on_data(self) -> Any:
        takes = self.function.takes
        given = arguments.argument(self.network, takes, self.network.table.values)
        try:
            with _double_precision():
                return self.function.func(given)
        except Exception as error:
            raise InputError(
                f"The statistic {self.name!r} raised {type(error).__name__} on the data: "
                f"{str(error).rstrip('.')}. {arguments.described(self.network, takes)}"
            ) from error

    def in_order(self, result: Any) -> Any:
        """Labelled values in the data's order. A draw may list them in another."""
        if self._keys is not None and isinstance(result, Mapping):
            self._require_labels(result.keys() == set(self._keys))
            return [result[key] for key in self._keys]
        if self._axes is not None and hasattr(result, "reindex"):
            for axis, (theirs, ours) in enumerate(zip(result.axes, self._axes, strict=False)):
                if not theirs.equals(ours):
                    self._require_labels(theirs.is_unique and set(theirs) == set(ours))
                    result = result.reindex(ours, axis=axis)
        return result

    def _require_labels(self, same: bool) -> None:
        if not same:
            raise InputError(
                f"The statistic {self.name!r} labels its entries differently on the data and on a "
                "draw. It must always return the same labels."
            )

    def _numbers(self, result: Any) -> NDArray[Any]:
        ordered = self.in_order(result)
        try:
            values = np.asarray(ordered.toarray() if hasattr(ordered, "toarray") else ordered)
            if values.dtype == object and result is not None:
                values = values.astype(np.float64)
        except (TypeError, ValueError):
            values = np.asarray(None)
        if not values.size or not np.can_cast(values.dtype, np.float64, "same_kind"):
            raise InputError(
                f"The statistic {self.name!r} returned {result!r:.60}. It must return a real "
                "number, or an array of them."
            )
        return values.copy()  # the function may fill the same array next time

    def _read(self, result: Any) -> NDArray[Any]:
        shape = self.observed.shape
        if result is None:
            return np.full(shape, np.nan)
        values = self._numbers(result)
        if values.shape != shape:
            raise InputError(
                f"The statistic {self.name!r} has shape {shape} on the data and {values.shape} on "
                "a draw. It must always return one shape."
            )
        return values

    def tried(self, counts: Cells, scale: float = 1) -> NDArray[Any]:
        """The value on other counts, or NaN: they may be no draw, so the function may refuse."""
        stopping.check()
        given = arguments.argument(self.network, self.function.takes, counts)
        try:
            with _double_precision(), np.errstate(all="ignore"):
                return self._read(self.function.func(given if scale == 1 else given * scale))
        except Exception:
            return np.full(self.observed.shape, np.nan)

    def jitter(self) -> NDArray[np.float64]:
        """How far its value on the data moves from call to call, which only rounding may cause."""
        observed, began = self.observed.astype(np.float64), time.monotonic()
        gaps = np.zeros(observed.shape)
        for _ in range(_MOST_REPEATS):
            gaps = np.fmax(gaps, np.abs(self.tried(self.network.table.values) - observed))
            if time.monotonic() > began + _SECONDS_FOR_REPEATS:
                break
        rounds = self.observed.dtype.kind == "f"
        if gaps.max() > rounds * (1e-6 * np.nanmax(np.abs(observed)) + 1e-9):
            raise InputError(
                f"The statistic {self.name!r} returned values {gaps.max():.3g} apart for the same "
                "network. It must depend on the network alone: set the seed of anything random "
                "inside the function."
            )
        return gaps

    def on_draws(self, form: Form, draws: Any) -> NDArray[np.float64]:
        values, undefined = [], self.function.undefined
        errors: list[Exception] = []
        with _double_precision():
            for given in arguments.of_draws(self.network, self.function.takes, form, draws):
                stopping.check()
                try:
                    result = self.function.func(given)
                except MemoryError:
                    raise
                except Exception as error:
                    result = None
                    errors.append(error.with_traceback(None) if errors else error)
                values.append(self._read(result))
            self._calls += len(values)
            if errors and undefined is None:
                raise InputError(self._failed(errors)) from errors[0]
        found = np.array(values, np.float64)
        return found if undefined is None else np.where(np.isfinite(found), found, undefined)

    def _failed(self, errors: list[Exception]) -> str:
        return (
            f"The statistic {self.name!r} raised {type(errors[0]).__name__} on {len(errors):,} of "
            f"the first {self._calls:,} draws: {str(errors[0]).rstrip('.')}. If it is undefined "
            "there, say what it is worth with jaxgraver.statistics.custom(f, undefined=value), "
            'or, if it needs a connected graph, test network.keep("connected").'
        )

    def _entries(self) -> Sequence[Hashable] | None:
        """Labels from a dict or a pandas object, or the network's where the shape is clear."""
        network, shape = self.network, self.observed.shape
        if not shape:
            return None
        axes: list[Sequence[Hashable]]
        sides = [*getattr(network, "levels", (network.row_labels, network.column_labels))]
        if self._axes is not None:
            axes = [list(axis) for axis in self._axes]
        elif shape == network.shape:
            axes = list(sides)
        else:
            if self.function.takes in ("networkx", "igraph"):
                sides.append(tuple(network.vertices))
            axes = []
            for axis, length in enumerate(shape):
                fitting = {tuple(side) for side in sides if len(set(side)) == len(side) == length}
                side = fitting.pop() if len(fitting) == 1 else None
                axes.append(side if side and self._follows(side, axis) else range(length))
        if self._keys is not None:
            axes[0] = self._keys
        return list(axes[0]) if len(axes) == 1 else list(product(*axes))

    def _follows(self, side: tuple[Hashable, ...], axis: int) -> bool:
        """Nine values need not be of nine rows: deciles and histograms ignore the rows' order."""
        network, observed = self.network, self.observed.astype(np.float64)
        varies = (np.abs(np.diff(observed, 1, axis)) > 0).any()
        if (self._keys is not None and not axis) or not varies:
            return True
        others = network.column_labels, network.row_labels
        moves = [not network.bipartite or side != tuple(other) for other in others]
        with suppress(stopping.OutOfTime):
            moved = self.tried(shifted(network.table, *(moves if any(moves) else (True, True))))
            ordered = len(side) > 4 and (np.diff([observed, moved], 1, axis + 1) >= 0).all()
            return not (ordered or np.allclose(moved, observed, 1e-9, 0, equal_nan=True))
        return False
