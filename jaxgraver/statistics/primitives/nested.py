"""The deviance against a larger model, which is fitted anew to each draw."""

from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.fiber.sums import is_linear, kept_sums
from jaxgraver.fitting.fitted import fit_table
from jaxgraver.nulls.binding import constrained
from jaxgraver.nulls.null import under
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import data_batch

_MOST_TURNS = 300
_LEAST_GAP = 1e-7
_TINY = 1e-11


def larger_model(network: Network, against: str) -> Any:
    """The table under its own terms and these."""
    table, other = network.table, under(network, against).table
    larger = constrained(table, [*table.constraints.terms, *other.constraints.terms])
    linear = all(is_linear(term, table) for term in larger.constraints.terms)
    if table.symmetric or other.shape != table.shape or not linear:
        raise InputError("It compares models that keep sums of a table's cells, such as margins.")
    if fit_table(larger).dof == fit_table(table).dof:
        raise InputError(f"The null model '{table.constraints}' already keeps {against!r}.")
    return larger


def deviance_against(network: Network, form: Form, against: str) -> Measure:
    table, larger = network.table, larger_model(network, against)
    caps = table.without_fixed().dense_caps()
    rows, columns = np.nonzero(caps)
    terms = []
    for sums in kept_sums(larger, rows, columns):
        order, (_, sums, sizes) = np.argsort(sums), np.unique(sums, False, True, True)
        terms.append((sums, order, np.cumsum(sizes) - sizes))
    given = rows * table.shape[1] + columns, caps[rows, columns][:, None], terms
    small, large = fit_table(table), fit_table(larger)
    offset = small.deviance - large.deviance - _likelihood(data_batch(network), *given, 0)[0]
    error = 1e-9 + 50 * rounding(table.counts.values.sum(), len(rows))
    work, dof = (200 * len(rows) * len(terms), 0), None if table.binary else small.dof - large.dof
    measure = partial(define, compiles=False, work=work, tolerance=error, dof=dof)
    return measure(network, form, _likelihood, *given, offset)


def _likelihood(batch: Batch, cells: Array, caps: Array, terms: list, offset: float) -> Array:
    """Twice the greatest log-likelihood, by iterative proportional fitting of the odds.

    Each draw stops by its own rule, so two with the same sums tie even where no maximum exists.
    """

    def total(x: Array, term: tuple[Array, ...]) -> Array:
        return np.add.reduceat(x[term[1]], term[2])

    x, capped = batch.cells().T[cells].astype(float), np.isfinite(caps).any()
    each = [(term, total(caps, term)) for term in terms]
    wanted = [np.clip(total(x, term), _TINY, room - _TINY * 100) for term, room in each]
    odds, moving = np.ones(x.shape), np.arange(x.shape[1])
    for _ in range(_MOST_TURNS):
        stopping.check()
        own, gap = odds[:, moving], 0.0
        for (term, room), targets in zip(each, wanted, strict=True):
            found = total(own / (1 + own / caps) if capped else own, term)
            target = targets[:, moving]
            ratio = target / np.maximum(found, 1e-300)
            if capped:
                ratio *= np.maximum(1 - found / room, 1e-16) / np.maximum(1 - target / room, 1e-16)
            own, gap = own * ratio[term[0]], np.maximum(gap, np.abs(found - target).max(0))
        odds[:, moving], moving = own, moving[gap > _LEAST_GAP]
        if not len(moving):
            break
    trials = np.where(np.isfinite(caps), caps, 1)
    norms = np.where(np.isfinite(caps), trials * np.log1p(odds / trials), odds)
    return 2 * (x * np.log(np.maximum(odds, 1e-300)) - norms).sum(0) + offset
