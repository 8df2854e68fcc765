"""The likelihood of slots, each a number of independent trials with a few possible outcomes.

An outcome has *features*: whether a cell is filled or, of a dyad, whether it has the forward arc,
the backward arc and both. Its log odds add up the parameters of each feature that it has. A cell
with no cap is Poisson instead, with the same sum as its log mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.invariants import sum_numbers
from jaxgraver.data.table import Integers, Table
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.narrow.slots import Slots

CELL = np.array([[0.0], [1.0]])
DYAD = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1]])
SHARED = -1


class Numbering(NamedTuple):
    """Where the numbers of each kind of parameter start. Those of `sum_numbers` come first."""

    strata: int
    degrees: int
    mutual: int

    @classmethod
    def of(cls, table: Table) -> Self:
        strata = sum(grouping.size**2 for grouping in table.constraints.blocks)
        degrees = strata + table.n_nodes * sum(
            grouping.size for grouping in table.constraints.strata
        )
        return cls(strata, degrees, degrees + table.n_nodes)


class Term(NamedTuple):
    """The parameter that each slot adds to a feature: of end 0, of end 1, or `SHARED`."""

    feature: int
    end: int
    parameters: Integers


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Arrays have the slots along their last axis.

    Attributes:
        numbers: the `Numbering` of each parameter, in order.
        slots: which of the table's slots these are.
        trials: for a Poisson slot, its mean when the parameters are 0.
        observed, allowed: for each outcome, how often it occurred and whether it can.
    """

    numbers: Integers
    terms: list[Term]
    slots: Integers
    trials: Floats
    poisson: NDArray[np.bool_]
    observed: Floats
    allowed: NDArray[np.bool_]

    @classmethod
    def of(cls, slots: Slots) -> Self:
        table, loop = slots.table, slots.ends[2]
        caps = slots.lookup(table.caps, table.default_cap).astype(float)
        poisson = np.isinf(caps)
        trials = slots.n_cells * np.where(poisson, 1 - loop * table.symmetric / 2, caps)
        rows, columns, counts = table.counts
        slot, backward = slots.at(rows, columns)
        held = [(caps == 0) | (slots.lookup(table.fixed, 0) > 0)]
        outcomes, outcome, features = CELL, np.ones_like(slot), [slots.cells]
        if table.constraints.mutual:
            both = (table.counts.lookup(columns, rows, 0) > 0) & (rows != columns)
            outcomes, outcome, counts = DYAD, np.where(both, 3, 1 + backward), 1 - both / 2
            closed = slots.lookup(table.caps, table.default_cap, backward=True) == 0
            held.append(loop | closed | (slots.lookup(table.fixed, 0, backward=True) > 0))
            trials, features = slots.n_cells, [slots.cells, slots.cells[::-1]]
        observed = np.zeros((len(outcomes), len(caps)))
        np.add.at(observed, (outcome, slot), counts)
        observed[0] = np.where(poisson, 1, trials - observed.sum(axis=0))
        allowed = np.ones(observed.shape, bool)
        for has, is_held in zip(outcomes.T, held, strict=False):
            allowed &= ~is_held[None] | np.equal.outer(has, has @ observed > 0)
        terms = list(_terms(table, features))
        numbers = np.unique(np.concatenate([np.unique(term.parameters) for term in terms]))
        terms = [t._replace(parameters=np.searchsorted(numbers, t.parameters)) for t in terms]
        return cls(numbers, terms, np.arange(len(caps)), trials, poisson, observed, allowed)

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
    def moving(self) -> NDArray[np.bool_]:
        """Whether each parameter has an effect."""
        return self.by_parameter(self.varies) > 0

    def without(self, outcomes: NDArray[np.bool_] | bool) -> "Likelihood":
        """With these outcomes ruled out, and only the slots that still have a choice."""
        allowed = self.allowed & np.logical_not(outcomes)
        at = np.flatnonzero(allowed.sum(axis=0) > 1)
        terms = [term._replace(parameters=term.parameters[at]) for term in self.terms]
        arrays = {k: getattr(self, k)[..., at] for k in ("slots", "trials", "poisson", "observed")}
        return replace(self, terms=terms, allowed=allowed[:, at], **arrays)

    def by_feature(self, values: Floats) -> Floats:
        """Each feature's sum of a value for each parameter."""
        sums = np.zeros((self.outcomes.shape[1], len(self.slots)))
        for feature, _, parameters in self.terms:
            sums[feature] += values[parameters]
        return sums

    def by_parameter(self, values: NDArray[Any]) -> Floats:
        """Each parameter's sum of a value for each feature."""
        sums = np.zeros(len(self.numbers))
        for feature, _, parameters in self.terms:
            sums += np.bincount(parameters, values[feature], len(sums))
        return sums

    def at(self, theta: Floats) -> "Point":
        odds = np.where(self.allowed, self.outcomes @ self.by_feature(theta), -np.inf)
        odds -= np.where(self.poisson, 0, odds.max(axis=0))[None]
        weights = np.exp(np.minimum(odds, 300))
        total = np.where(self.poisson, 1, weights.sum(axis=0))[None]
        return Point(self, weights / total, odds - np.log(total))


@dataclass(frozen=True, eq=False)
class Point:
    """Each outcome's chance in one trial. A Poisson slot has 1 and its rate."""

    likelihood: Likelihood
    chances: Floats
    log_chances: Floats

    @cached_property
    def loss(self) -> float:
        model = self.likelihood
        rates = (model.trials * self.chances[1])[model.poisson].sum()
        return float(rates - (model.observed * np.where(model.allowed, self.log_chances, 0)).sum())

    @cached_property
    def gradient(self) -> Floats:
        model = self.likelihood
        excess = model.outcomes.T @ (model.trials[None] * self.chances - model.observed)
        return model.by_parameter(excess * model.varies)

    @cached_property
    def covariance(self) -> Floats:
        """Of the features, `(features, features, slots)`, over all of a slot's trials."""
        model = self.likelihood
        n = model.outcomes.shape[1]
        total = np.zeros((n, n, len(model.slots)))
        for chance, has in zip(self.chances, model.outcomes, strict=True):
            away = (has[:, None] - self._centre) * model.varies
            total += (model.trials * chance)[None, None] * away[:, None] * away[None]
        return total

    def weighted(self, values: Floats) -> Floats:
        """For each parameter, its total's covariance with a weighted sum of the features."""
        return self.likelihood.by_parameter(np.einsum("fgs,gs->fs", self.covariance, values))

    def changes(self, values: Floats) -> Floats:
        """How fast each outcome's log chance changes, as each feature's log odds gain `values`."""
        model = self.likelihood
        return (model.outcomes @ values - (self._centre * values).sum(axis=0)[None]) * model.allowed

    def information(self) -> Floats:
        """Fisher's information in the parameters that are `moving`."""
        model = self.likelihood
        n = np.count_nonzero(model.moving)
        place = np.maximum(np.cumsum(model.moving) - 1, 0)
        matrix = np.zeros(n * n)
        for one in model.terms if n else ():
            for other in model.terms:
                entries = place[one.parameters] * n + place[other.parameters]
                np.add.at(matrix, entries, self.covariance[one.feature, other.feature])
        return matrix.reshape(n, n)

    @cached_property
    def _centre(self) -> Floats:
        return self.likelihood.outcomes.T @ self.chances * ~self.likelihood.poisson[None]


def _terms(table: Table, features: list[tuple[Integers, Integers]]) -> Iterator[Term]:
    start, n_blocks = Numbering.of(table), len(table.constraints.blocks)
    for feature, (rows, columns) in enumerate(features):
        totals = [*sum_numbers(table, rows, columns)]
        if not table.constraints.strata:
            totals += [start.degrees + rows, start.degrees + table.column_offset + columns]
        for k, numbers in enumerate(totals):
            yield Term(feature, SHARED if k < n_blocks else (k - n_blocks + feature) % 2, numbers)
    if table.constraints.mutual:
        yield from (Term(2, end, start.mutual + each) for end, each in enumerate(features[0]))
