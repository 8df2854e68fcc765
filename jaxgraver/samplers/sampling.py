"""`sample`: draw networks from a fiber."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.errors import ConvergenceWarning
from jaxgraver.fiber.boundary import has_one_state
from jaxgraver.io import as_network
from jaxgraver.nulls.null import Null, under
from jaxgraver.runtime import arguments
from jaxgraver.runtime.distributed import agreed_seed
from jaxgraver.runtime.memory import require_memory
from jaxgraver.runtime.placement import names_accelerator
from jaxgraver.runtime.progress import Progress, reporting
from jaxgraver.samplers.base import Sampler, Wishes
from jaxgraver.samplers.draws import Draws
from jaxgraver.samplers.forms import record_of
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.mixture import KERNEL_CHOICES
from jaxgraver.samplers.mcmc.plan import ONE_STATE_NOTE
from jaxgraver.samplers.registry import sampler_for

_CORRELATION = 0.01
_BATCH_BYTES = 2**25


def sample(
    data: Any,
    size: int,
    *,
    null: Null | str | None = None,
    seed: Any = None,
    kernel: str = "auto",
    law: str = "conditional",
    chains: int | None = None,
    burn_in: int | None = None,
    thinning: int | None = None,
    device: str | None = None,
    progress: Progress | bool | None = None,
) -> Draws:
    """Draw `size` networks from a null model of `data`, which by default keeps its degrees.

    The keywords are those of `exact_test`. Where the draws need chains, a pilot sets burn-in and
    thinning to make them nearly independent, and a `ConvergenceWarning` says so if it cannot.

    >>> import jaxgraver as jg
    >>> jg.sample(jg.datasets.foodweb(), 10, seed=0).to_numpy().shape
    (10, 36, 36)
    """
    batches = iter_samples(**locals())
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
    null: Null | str | None = None,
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
    network = under(as_network(data), null)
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
    wishes = Wishes(law, kernel, blank.seed, device, chains, None, burn_in, thinning, size)
    return _batches(sampler_for(network.table, wishes), blank, wishes, progress)


def _batches(
    sampler: Sampler, blank: Draws, wishes: Wishes, progress: Progress | bool | None
) -> Iterator[Draws]:
    size, burn_in, thinning = int(wishes.draws), wishes.burn_in, wishes.thinning
    with reporting(progress) as report:
        rounds = size / (sampler.groups * sampler.width)
        sampler.expect(sampler.steps_a_draw * (costs.DRAWS_A_BURN_IN + rounds))
        chains, gap, problem = sampler.warm_up(_CORRELATION, burn_in, thinning, report)
        if problem:
            warnings.warn(problem, ConvergenceWarning, stacklevel=3)
        if thinning is None:
            # An effective size would allow for draws with no connecting move between them, but
            # these draws are taken for independent.
            gap = -(-gap // sampler.stride) * sampler.stride
        sampler.expect(chains.step + gap * rounds)
        blank = replace(
            blank,
            burn_in=chains.step,
            thinning=0 if sampler.independent else gap,
            independent=sampler.independent,
            converged=not problem if sampler.independent or None in (burn_in, thinning) else None,
            notes=(*sampler.notes(chains), *filter(None, [problem])),
        )
        lanes = min(sampler.width, -(-size // sampler.groups))
        each_round, fit, done = sampler.groups * lanes, 1, 0
        while done < size:
            report("sampling", done, size)
            rounds = min(-(-(size - done) // each_round), fit)
            chains, records = sampler.draw(chains, rounds, gap, lanes)
            # Neighbouring draws come from different groups.
            ordered = np.moveaxis(records, 0, 2).reshape(-1, *records.shape[3:])[: size - done]
            done += len(ordered)
            fit = int(np.clip(_BATCH_BYTES * rounds // max(records.nbytes, 1), 1, 32))
            yield replace(blank, _records=ordered)
        report("sampling", size, size)


def _copies(blank: Draws, size: int) -> Iterator[Draws]:
    record = record_of(blank.network.table)
    batch = max(1, _BATCH_BYTES // max(record.nbytes, 1))
    for done in range(0, size, batch):
        records = np.broadcast_to(record, (min(batch, size - done), *record.shape))
        yield replace(blank, _records=records, notes=(ONE_STATE_NOTE,))
