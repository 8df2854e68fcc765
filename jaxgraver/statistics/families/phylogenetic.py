"""How closely the species of samples are related (Webb and others, 2008), as picante has it.

An entry is undefined for a sample of fewer than two species, or for a pair with an empty one.
"""

from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import TWO_MODE, statistic
from jaxgraver.statistics.defining import Definition, define
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.options import Over
from jaxgraver.statistics.primitives.batch import OTHER, Batch, Side
from jaxgraver.statistics.primitives.labels import LabelPairs
from jaxgraver.statistics.primitives.pairs import upper_triangle


def _checked(
    network: Network, distances: Any = None, weighted: Any = False, over: Any = "rows"
) -> options.Keywords:
    if distances is None:
        raise InputError("It needs a tree or a matrix of distances, as in 'mpd:tree.nwk'.")
    if isinstance(weighted, str) and weighted in ("rows", "columns"):
        weighted, over = over == "weighted", weighted
    if not isinstance(weighted, bool | np.bool_) and str(weighted) != "weighted":
        raise InputError(f"weighted is {weighted!r}. Give True or False; as text, 'weighted'.")
    options.one_of("over", over, "rows", "columns")
    if weighted:
        options.positive_weights(network)
    try:
        matrix = options.over_pairs(distances, options.labels(network, OTHER[over]))
    except InputError as error:
        turn = f" If the species are the {over}, add ':{OTHER[over]}' or over={OTHER[over]!r}."
        raise type(error)(f"{error}{turn * ('It has no' in str(error))}") from None
    if matrix.min() < 0 or matrix.diagonal().any():
        raise InputError("Distances are never negative, and are 0 from a species to itself.")
    return {"distances": matrix, "weighted": bool(weighted), "over": over}


def _declared(detects: str, check: Any = _checked) -> Definition:
    return statistic(TWO_MODE, detects, check, sparse=True, presence=lambda k: not k["weighted"])


@_declared('which samples hold distant species; with "less", related ones')
def mpd(
    network: Network, form: Form, distances: Any, weighted: bool = False, over: Over = "rows"
) -> Measure:
    """The mean distance between two species of each sample. Minus its z-score is NRI.

    Args:
        distances: a labelled matrix, a Newick tree, or a file of either. It is matched by label.
        weighted: whether to weight the species by their abundances.
        over: the side that holds the samples. The species are on the other.
    """
    work, samples = 0.05 * form.area * len(distances), options.labels(network, over)
    measure = partial(define, options=(over, weighted), rounded=True, entries=samples)
    return measure(network, form, _mpd, distances, work=(work, 2 * work))


def _mpd(batch: Batch, side: Side, weighted: bool, distances: Array) -> Array:
    """Weighted, picante also pairs each species with itself."""
    x, richness = _abundances(batch, side, weighted), batch.totals(side)
    pairs = x.sum(2) ** 2 - (0 if weighted else richness)
    summed = (x.reshape(-1, x.shape[2]) @ distances).reshape(x.shape)
    return batch.xp.vecdot(summed, x) / batch.xp.where(richness > 1, pairs, np.nan)


@_declared('which samples lack close relatives; with "less", hold them')
def mntd(
    network: Network, form: Form, distances: Any, weighted: bool = False, over: Over = "rows"
) -> Measure:
    """The mean distance to the nearest other species of each sample. Minus its z-score is NTI.

    The options are those of `mpd`.
    """
    to_others = np.where(np.eye(len(distances), dtype=bool), np.inf, distances)
    samples = options.labels(network, over)
    return _of_nearest(network, form, _mntd, to_others, (over, weighted), samples)


def _mntd(batch: Batch, side: Side, weighted: bool, *neighbours: Array) -> Array:
    x = _abundances(batch, side, weighted)
    summed = np.vecdot(x, _nearest(x > 0, x > 0, *neighbours))
    return summed / np.where(batch.totals(side) > 1, x.sum(2), np.nan)


def _of_two_samples(network: Network, *given: Any) -> options.Keywords:
    keywords = _checked(network, *given)
    return keywords | options.side(network, keywords["over"])


@_declared("which pairs of samples hold unrelated species", _of_two_samples)
def beta_mntd(
    network: Network, form: Form, distances: Any, weighted: bool = False, over: Over = "rows"
) -> Measure:
    """For each two samples, the mean distance from a species of one to the nearest of the other.

    Its z-score is beta NTI. The options are those of `mpd`.
    """
    pairs = LabelPairs(options.labels(network, over))
    return _of_nearest(network, form, _beta_mntd, distances, (over, weighted), pairs)


def _beta_mntd(batch: Batch, side: Side, weighted: bool, *neighbours: Array) -> Array:
    x = _abundances(batch, side, weighted)
    totals = np.where(x.any(2), x.sum(2), np.nan)
    summed = x @ _nearest(x > 0, (x == 0) & x.any(1, keepdims=True), *neighbours).mT
    if weighted:
        summed, totals = summed / totals[..., None], totals / totals
    i, j = upper_triangle(x.shape[1])
    return (summed[:, i, j] + summed[:, j, i]) / (totals[:, i] + totals[:, j])


def _abundances(batch: Batch, side: Side, weighted: bool) -> Array:
    if not weighted:
        return batch.present(side, np.float64)
    return batch.matrices(np.float64) if side == "rows" else batch.matrices(np.float64).mT


def _of_nearest(
    network: Network, form: Form, definition: Definition, distances: Array, given: Any, entries: Any
) -> Measure:
    by_rank = np.ascontiguousarray(np.argsort(distances).T, np.int32)
    measure = partial(define, options=given, rounded=True, compiles=False, entries=entries)
    return measure(network, form, definition, distances, by_rank, work=(100 * form.area, 0))


def _nearest(present: Array, wanted: Array, distances: Array, by_rank: Array) -> Array:
    """From each wanted species to the nearest one of each sample, or 0 if there is none.

    Two searches go in step, and the first to end has the answer: through a species' neighbours
    until one is in the sample, which is quick if that is rich, and through the sample's species.
    """
    n = present.shape[2]
    members, richness = np.flatnonzero(present) % n, present.sum(2).ravel()
    cells = np.flatnonzero(wanted & present.any(2, keepdims=True))
    (samples, species), found = np.divmod(cells, n), np.zeros(present.size)
    ends, least = np.cumsum(richness), np.full(len(cells), np.inf)
    for rank, neighbours in enumerate(by_rank):
        if not len(cells):
            break
        neighbour = neighbours.take(species)
        met = present.take(samples * n + neighbour)
        other = np.where(met, neighbour, members.take(ends.take(samples) - 1 - rank))
        found[cells] = least = np.minimum(least, distances.take(species * n + other))
        going = np.flatnonzero(~met & (richness.take(samples) > rank + 1))
        cells, samples, species, least = (x.take(going) for x in (cells, samples, species, least))
    return np.where(found < np.inf, found, 0).reshape(present.shape)
