"""The likelihood of slots, each a number of independent trials with a few possible outcomes.

An outcome has *features*: whether a cell is filled or, of a dyad, whether it has the forward arc,
the backward arc and both. Its log odds add up the parameters of each feature that it has. A cell
with no cap is Poisson instead, with the same sum as its log mean.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Integers
from jaxgraver.fiber.sums import key_of
from jaxgraver.fitting import families
from jaxgraver.fitting.design import ENDS, Design
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.grid import Grid
from jaxgraver.fitting.slots import Slots

CELL = np.array([[0.0], [1.0]])
DYAD = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1]])
SHARED = -1


class Addend(NamedTuple):
    """The parameter that each slot adds to a feature: of end 0, of end 1, or `SHARED`."""

    feature: int
    end: int
    parameters: Integers


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Arrays have the slots along their last axis.

    Attributes:
        keys: the key of each parameter's sum, in order, at a typical vertex of its class.
        slots: which of the table's slots these are.
        trials: for a Poisson slot, its mean when the parameters are 0.
        observed, allowed: for each outcome, how often it occurred and whether it can.
    """

    keys: Integers
    addends: list[Addend]
    slots: Integers
    trials: Floats
    poisson: NDArray[np.bool_]
    observed: Floats
    allowed: NDArray[np.bool_]
    grid: Grid | None

    @classmethod
    def of(cls, design: Design, slots: Slots) -> Self:
        table, loop = slots.table, slots.ends[2]
        caps = slots.lookup(table.caps, table.default_cap).astype(float)
        poisson = np.isinf(caps)
        trials = slots.n_cells * np.where(poisson, 1 - loop * table.symmetric / 2, caps)
        rows, columns, counts = table.counts
        slot, backward = slots.at(rows, columns)
        held = [(caps == 0) | (slots.lookup(table.fixed, 0) > 0)]
        outcomes, outcome = CELL, np.ones_like(slot)
        if table.constraints.mutual:
            both = (table.counts.lookup(columns, rows, 0) > 0) & (rows != columns)
            outcomes, outcome, counts = DYAD, np.where(both, 3, 1 + backward), 1 - both / 2
            closed = slots.lookup(table.caps, table.default_cap, backward=True) == 0
            held.append(loop | closed | (slots.lookup(table.fixed, 0, backward=True) > 0))
            trials = slots.n_cells
        observed = slots.tally(len(outcomes), outcome, slot, counts)[:, :-1]
        observed[0] = np.where(poisson, 1, trials - observed.sum(axis=0))
        allowed = np.ones(observed.shape, bool)
        for has, is_held in zip(outcomes.T, held, strict=False):
            allowed &= ~is_held[None] | np.equal.outer(has, has @ observed > 0)
        addends, grid = list(_addends(design, slots)), None
        keys = np.unique(np.concatenate([np.unique(each.parameters) for each in addends]))
        if design.boundary is not None and slots.gridded:
            keys, of = np.unique(slots.typical_nodes[:, 0], return_inverse=True)
            grid = Grid(slots, design.boundary, of)
        addends = [a._replace(parameters=np.searchsorted(keys, a.parameters)) for a in addends]
        return cls(keys, addends, np.arange(len(caps)), trials, poisson, observed, allowed, grid)

    @property
    def outcomes(self) -> Floats:
        """The features of each outcome."""
        return CELL if len(self.allowed) == len(CELL) else DYAD

    @cached_property
    def varies(self) -> NDArray[np.bool_]:
        """Whether each feature can be present and can be absent."""
        has = self.outcomes.T > 0
        return (has @ self.allowed) & (~has @ self.allowed)

    @cached_property
    def totals(self) -> Floats:
        """Each parameter's observed total of the features that vary."""
        totals = self.by_parameter(self.outcomes.T @ self.observed * self.varies)
        return totals + self.grid.observed if self.grid else totals

    @cached_property
    def moving(self) -> NDArray[np.bool_]:
        """Whether each parameter has an effect."""
        return self.by_parameter(self.varies) + self.totals > 0

    def without(self, outcomes: NDArray[np.bool_] | bool) -> "Likelihood":
        """With these outcomes ruled out, and only the slots that still have a choice."""
        allowed = self.allowed & np.logical_not(outcomes)
        at = np.flatnonzero(allowed.sum(axis=0) > 1)
        addends = [each._replace(parameters=each.parameters[at]) for each in self.addends]
        arrays = {k: getattr(self, k)[..., at] for k in ("slots", "trials", "poisson", "observed")}
        return replace(self, addends=addends, allowed=allowed[:, at], **arrays)

    def within(self, design: Design, slots: Slots) -> "Likelihood":
        """Without the outcomes that the beta model's boundary rules out, if that is the model."""
        forced = design.boundary.gap(*slots.cells) != 0 if design.boundary else False
        return self.without((self.observed == 0) & forced)

    def by_feature(self, values: Floats) -> Floats:
        """Each feature's sum of a value for each parameter."""
        sums = np.zeros((self.outcomes.shape[1], len(self.slots)))
        for feature, _, parameters in self.addends:
            sums[feature] += values[parameters]
        return sums

    def by_parameter(self, values: NDArray[Any]) -> Floats:
        """Each parameter's sum of a value for each feature."""
        sums = np.zeros(len(self.keys))
        for feature, _, parameters in self.addends:
            sums += np.bincount(parameters, values[feature], len(sums))
        return sums

    def at(self, theta: Floats) -> "Point":
        odds = np.where(self.allowed, self.outcomes @ self.by_feature(theta), -np.inf)
        odds -= np.where(self.poisson, 0, odds.max(axis=0))[None]
        weights = np.exp(np.minimum(odds, 300))
        return Point(self, theta, weights / np.where(self.poisson, 1, weights.sum(axis=0))[None])


@dataclass(frozen=True, eq=False)
class Point:
    """The parameters, and each outcome's chance in one trial. A Poisson slot has 1 and its rate."""

    likelihood: Likelihood
    theta: Floats
    chances: Floats

    @cached_property
    def gradient(self) -> Floats:
        """Each parameter's fitted total less the observed one."""
        model, grid = self.likelihood, self.likelihood.grid
        excess = model.outcomes.T @ (model.trials[None] * self.chances - model.observed)
        on_grid = grid.margins(families.mean, self.theta) - grid.observed if grid else 0
        return model.by_parameter(excess * model.varies) + on_grid

    @cached_property
    def covariance(self) -> Floats:
        """Of the features, `(features, features, slots)`, over all of a slot's trials."""
        model = self.likelihood
        if model.outcomes is CELL:
            return (model.trials * self.chances.prod(axis=0))[None, None]
        away = (DYAD[..., None] - self._centre[None]) * model.varies[None]
        return np.einsum("os,ofs,ogs->fgs", model.trials[None] * self.chances, away, away)

    @cached_property
    def variances(self) -> Floats:
        """About the diagonal of the information."""
        on_slots = self.likelihood.by_parameter(np.einsum("ffs->fs", self.covariance))
        return on_slots + self._on_grid[0]

    def weighted(self, values: Floats) -> Floats:
        """For each parameter, its total's covariance with a weighted sum of the features."""
        return self.likelihood.by_parameter(np.einsum("fgs,gs->fs", self.covariance, values))

    def times(self, u: Floats) -> Floats:
        """The product of Fisher's information and a vector."""
        own, across = self._on_grid
        return self.weighted(self.likelihood.by_feature(u)) + own * u + across(u)

    def entries(self) -> Iterator[tuple[Addend, Addend, Floats]]:
        """What the slots add to the information, for each pair of their parameters."""
        for one, other in product(self.likelihood.addends, repeat=2):
            yield one, other, self.covariance[one.feature, other.feature]

    def changes(self, values: Floats) -> Floats:
        """How fast each outcome's log chance changes, as each feature's log odds gain `values`."""
        model = self.likelihood
        return (model.outcomes @ values - (self._centre * values).sum(axis=0)[None]) * model.allowed

    @cached_property
    def _centre(self) -> Floats:
        return self.likelihood.outcomes.T @ self.chances * ~self.likelihood.poisson[None]

    @cached_property
    def _on_grid(self) -> tuple[Any, Callable[[Floats], Any]]:
        grid = self.likelihood.grid
        across = grid.operator(families.variance, self.theta) if grid else lambda u: 0
        return across(np.ones(len(self.theta))), across


def _addends(design: Design, slots: Slots) -> Iterator[Addend]:
    """With the keys of the sums in place of the parameters."""
    mutual = design.table.constraints.mutual
    for feature, cells in enumerate([slots.cells, slots.cells[::-1]][: 1 + mutual]):
        for at, term in enumerate(design.terms):
            for k, keys in enumerate(key_of(at, term.design(design.table, *cells))):
                end = (ENDS[term.name][k] + feature) % 2 if term.name in ENDS else SHARED
                yield Addend(feature, end, keys)
    for end, vertices in enumerate(slots.cells[: 2 * mutual]):
        yield Addend(2, end, key_of(len(design.terms), vertices))
