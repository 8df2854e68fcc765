"""`sample`: draw networks from a fiber."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.errors import ConvergenceWarning
from jaxgraver.fiber.boundary import has_one_state
from jaxgraver.io import as_network
from jaxgraver.runtime import arguments
from jaxgraver.runtime.memory import require_memory
from jaxgraver.runtime.placement import names_accelerator
from jaxgraver.runtime.progress import Progress, reporting
from jaxgraver.samplers.draws import Draws
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.engines.base import Watch
from jaxgraver.samplers.mcmc.mixture import KERNEL_CHOICES, choose
from jaxgraver.samplers.mcmc.pilot import warm_up
from jaxgraver.samplers.mcmc.plan import (
    ONE_STATE_NOTE,
    agreed_seed,
    connectivity_notes,
    plan_chains,
)
from jaxgraver.samplers.mcmc.sampler import Sampler

_CORRELATION = 0.01
_BATCH_BYTES = 2**25


def sample(
    data: Any,
    size: int,
    *,
    seed: Any = None,
    kernel: str = "auto",
    law: str = "conditional",
    chains: int | None = None,
    burn_in: int | None = None,
    thinning: int | None = None,
    device: str | None = None,
    progress: Progress | bool | None = None,
) -> Draws:
    """Draw `size` nearly independent networks with the degrees and the caps of `data`.

    The keywords are those of `exact_test`. A pilot sets burn-in and thinning, and a
    `ConvergenceWarning` says so if it does not see the chains mix.

    >>> import jaxgraver as jg
    >>> jg.sample(jg.datasets.foodweb(), 10, seed=0).to_numpy().shape
    (10, 36, 36)
    """
    batches = iter_samples(
        data,
        size,
        seed=seed,
        kernel=kernel,
        law=law,
        chains=chains,
        burn_in=burn_in,
        thinning=thinning,
        device=device,
        progress=progress,
    )
    first = next(batches)
    shape = (int(size), *first._records.shape[1:])
    require_memory(
        first._records[0].nbytes * shape[0], f"Holding {size:,} draws", "Stream with iter_samples."
    )
    records, filled = np.empty(shape, first._records.dtype), len(first)
    records[:filled] = first._records
    for batch in batches:
        records[filled : filled + len(batch)] = batch._records
        filled += len(batch)
    return replace(first, _records=records)


def iter_samples(
    data: Any,
    size: int,
    *,
    seed: Any = None,
    kernel: str = "auto",
    law: str = "conditional",
    chains: int | None = None,
    burn_in: int | None = None,
    thinning: int | None = None,
    device: str | None = None,
    progress: Progress | bool | None = None,
) -> Iterator[Draws]:
    """The draws of `sample` in small batches, in memory that does not grow with `size`."""
    network = as_network(data)
    size = arguments.whole("size", size, 1)
    chains = arguments.optional_whole("chains", chains, 2)
    burn_in = arguments.optional_whole("burn_in", burn_in, 0)
    thinning = arguments.optional_whole("thinning", thinning, 1)
    names_accelerator(device)
    blank = Draws(
        network=network,
        _records=np.empty((0, 0)),
        seed=agreed_seed(seed),
        kernel=arguments.one_of("kernel", kernel, KERNEL_CHOICES),
        law=arguments.one_of("law", law, arguments.LAWS),
    )
    if has_one_state(network.table, thorough=True):
        return _copies(blank, size)
    layout, mixture = choose(network.table, kernel, law)
    groups, width = plan_chains(layout, mixture, size, chains=chains, device=device)
    sampler = Sampler(
        layout, mixture, groups=groups, width=width, law=law, seed=blank.seed, device=device
    )
    return _batches(sampler, blank, size, burn_in, thinning, progress)


def _batches(
    sampler: Sampler,
    blank: Draws,
    size: int,
    burn_in: int | None,
    thinning: int | None,
    progress: Progress | bool | None,
) -> Iterator[Draws]:
    with reporting(progress) as report:
        rounds = size / (sampler.groups * sampler.width)
        sampler.expect(costs.STEPS_A_DRAW[sampler.layout.name] * (costs.DRAWS_A_BURN_IN + rounds))
        pilot = warm_up(sampler, _CORRELATION, burn_in, thinning, report)
        if pilot.problem:
            warnings.warn(pilot.problem, ConvergenceWarning, stacklevel=3)
        if thinning is None:
            # An effective size would allow for draws with no connecting move between them, but
            # these draws are taken for independent.
            stride = sampler.mixture.stride
            pilot = pilot._replace(thinning=-(-pilot.thinning // stride) * stride)
        chains = pilot.chains
        sampler.expect(chains.step + pilot.thinning * rounds)
        blank = replace(
            blank,
            burn_in=chains.step,
            thinning=pilot.thinning,
            converged=not pilot.problem if burn_in is None or thinning is None else None,
            notes=(*connectivity_notes(sampler, chains), *filter(None, [pilot.problem])),
        )
        lanes = min(sampler.width, -(-size // sampler.groups))
        each_round = sampler.groups * lanes
        round_bytes = sampler.groups * sampler.layout.records(chains.state[0], lanes).nbytes
        done = 0
        while done < size:
            report("sampling", done, size)
            rounds = min(-(-(size - done) // each_round), max(1, _BATCH_BYTES // round_bytes), 32)
            chains, (records,) = sampler.collect(
                chains,
                rounds,
                pilot.thinning,
                Watch(states=True),
                lambda _: _Keeper(sampler, lanes),
            )
            # Neighbouring draws come from different groups.
            ordered = np.moveaxis(records, 0, 2).reshape(-1, *records.shape[3:])[: size - done]
            done += len(ordered)
            yield replace(blank, _records=ordered)
        report("sampling", size, size)


class _Keeper:
    wanted = 0.0

    def __init__(self, sampler: Sampler, lanes: int) -> None:
        self._layout, self._lanes = sampler.layout, lanes
        self._records: list[np.ndarray] = []

    def add(self, states: Any, probed: Any) -> None:
        self._records += [self._layout.records(state, self._lanes) for state in states]

    def result(self) -> list[np.ndarray]:
        return [np.stack(self._records)]


def _copies(blank: Draws, size: int) -> Iterator[Draws]:
    table = blank.network.table
    if table.binary:
        record: np.ndarray = np.array(table.counts[:2], np.int32)
    else:
        record = table.dense_counts()[table.cell_order()]
    batch = max(1, _BATCH_BYTES // max(record.nbytes, 1))
    for done in range(0, size, batch):
        records = np.broadcast_to(record, (min(batch, size - done), *record.shape))
        yield replace(blank, _records=records, notes=(ONE_STATE_NOTE,))
