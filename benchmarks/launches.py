"""Kernel launches, waits for the host and device memory of each program, compiled for an A100.

Nothing runs on a GPU, and none is needed. NVIDIA's compiler is: see docs/gpu.md.
"""

import argparse
import json
import math
import os
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import jaxgraver as jg
from benchmarks import gpu_cases, gpu_compiler
from benchmarks.gpu_cases import Case
from jaxgraver.inference.observing import Observer
from jaxgraver.inference.scoring import Scorer, total_of
from jaxgraver.runtime.placement import Placement
from jaxgraver.samplers.base import Recording
from jaxgraver.samplers.mcmc.engines.gpu_programs import GpuPrograms
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.kernels.focus import Focus
from jaxgraver.samplers.mcmc.layouts.focused import FocusedLayout
from jaxgraver.samplers.mcmc.mixture import Mixture
from jaxgraver.samplers.mcmc.plan import plan_for_gpu
from jaxgraver.samplers.mcmc.sampler import ChainSampler
from jaxgraver.samplers.mcmc.schedule import Schedule, Stint

_GROUPS = 8
_STEPS = 16
_FOOD_WEB_THINNING = 9  # what the pilot finds for a fixed number of draws

# The most launches, for kernels and statistics by name. They follow the size of the example.
_USUAL_LIMIT = 60
_LIMITS = {"trade": 40, "cycle": 100, "walk": 1100, "rewire": 250, "excursion": 400}
_LIMITS |= {"weighted_nodf": 100, "graphlets": 400, "martin_loef": 10_500}
_LIMITS |= {"relink": 60, "relink_3": 60, "exchange": 100, "swing": 60, "patch": 4000, "worm": 250}
_LIMIT_OF_A_DRAW = 250


class Program(NamedTuple):
    """`stints` take a step, or a draw of the `statistics`, `repeats` times."""

    name: str
    limit: int
    case: Case
    stints: list[Stint]
    repeats: int = 1
    statistics: tuple[Any, ...] = ()

    @property
    def most_waits(self) -> int:
        """An excursion has no longest length, and a search for components no useful one."""
        wanders = "excursion", "long_excursion", "relink", "swing", "worm", "patch, kept"
        return self.name.startswith(wanders) + self.case.network.table.constraints.connected


class Row(NamedTuple):
    """Counts for one step or one draw, and the bytes on each GPU for so many chains in all.

    A statistic `on_host` launches nothing. The states are downloaded for it instead.
    """

    name: str
    launches: int
    waits: int
    limit: int
    chains: int
    memory: int
    on_host: bool


def programs() -> Iterator[Program]:
    def steps(case: Case) -> Program:
        (kernel,) = case.mixture.kernels
        name = f"{kernel.name}, {case.storage}: {case.name}"
        limit = _LIMITS.get(kernel.name, _USUAL_LIMIT)
        return Program(name, limit, case, [Stint(0, _STEPS, False)], _STEPS)

    yield from map(steps, gpu_cases.kernels())
    for size in 1000, 128:
        square = jg.Network.from_biadjacency(gpu_cases.matrix(size, size))
        yield steps(gpu_cases.case(f"{size:,} x {size:,} matrix", square, "trade"))
    sparse = gpu_cases.case("sparse 128 x 128 matrix", square, "switch")
    layout = FocusedLayout(square.table, "rows", np.arange(128) < 8)
    focus = Mixture(((Kernel("focus", Focus(layout.size)), 1),))
    yield steps(sparse._replace(layout=layout, mixture=focus))
    connected = gpu_cases.case(
        "food web, connected", jg.datasets.foodweb().keep("connected"), "trade"
    )
    yield steps(connected)._replace(limit=_USUAL_LIMIT)

    web, draws = gpu_cases.cases()[0], 64
    mixture = web.mixture.aligned(_FOOD_WEB_THINNING)
    runs = Schedule.of(mixture, 0, draws, _FOOD_WEB_THINNING, True, False).stints
    name = "draw of the food web with pearson and triangles"
    yield Program(name, _LIMIT_OF_A_DRAW, web, runs, draws, ("pearson", "triangles", "overlap"))

    for name, given, case in gpu_cases.statistics():
        limit, name = _LIMITS.get(name, _USUAL_LIMIT), f"{name}, {case.storage}: {case.name}"
        yield Program(name, limit, case, [Stint(0, 0, True)], 1, (given,))


def compiled(program: Program, gpus: int = 1) -> tuple[Any, ChainSampler, Recording]:
    """With the chains of a long run."""
    _, network, layout, mixture = program.case
    groups, width = plan_for_gpu(layout, math.inf, _GROUPS)
    sampler = ChainSampler(
        layout, mixture, groups=groups, width=width, law="conditional", seed=0, target="gpu"
    )
    recording = Recording()
    if program.statistics:
        observer = Observer(sampler, network, list(program.statistics), overlap=False)
        observer.expect(0, 0)
        recording = observer.recording(
            [_standardised(Scorer.plain(m, "greater")) for m in observer.measures]
        )
        if not recording.reducers:
            return None, sampler, recording
    placement = Placement(gpu_compiler.described_gpus(gpus), groups, layout.chain_bytes * width)
    engine = GpuPrograms(sampler.fiber, placement)
    return gpu_compiler.compiled(*engine.abstract(program.stints, recording)), sampler, recording


def _standardised(scorer: Scorer) -> Scorer:
    """As in the test proper, where an array's entries have histograms."""
    values = np.nan_to_num(scorer.measure.observed).reshape(1, -1) + np.arange(3)[:, None]
    return scorer.standardised_by(total_of([scorer.tally(values)[1]]))


def measure(program: Program, gpus: int = 1) -> Row:
    executable, sampler, recording = compiled(program, gpus)
    launches = waits = memory = 0
    if executable is not None:
        counted, held = gpu_compiler.count(executable.as_text()), executable.memory_analysis()
        launches, waits = (math.ceil(n / program.repeats) for n in counted)
        memory = held.argument_size_in_bytes + held.output_size_in_bytes + held.temp_size_in_bytes
    chains = sampler.groups * sampler.width
    return Row(program.name, launches, waits, program.limit, chains, memory, recording.states)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.launches", description=__doc__)
    parser.add_argument("names", nargs="*", help="only the programs whose names hold one of these")
    parser.add_argument(
        "--gpus", type=int, default=1, choices=(1, 2, 4, 8), help="shard over these"
    )
    parser.add_argument("--json", action="store_true", help="print a list of objects")
    options = parser.parse_args(arguments)
    if not gpu_compiler.installed():
        parser.error(gpu_compiler.MISSING)
    chosen = [p for p in programs() if any(part in p.name for part in options.names or [""])]
    if not chosen:
        parser.error("No program has such a name. Leave the names out to see them all.")
    width, rows = max(len(program.name) for program in chosen), []
    if not options.json:
        print(f"{'':{width}} launches  waits  limit   chains  MB a GPU")
    for program in chosen:
        rows.append(row := measure(program, options.gpus))
        counts = "{:8,} {:6,} {:6,} {:8,} {:9,.0f}".format(*row[1:5], row.memory / 1e6)
        if not options.json:
            print(f"{row.name:{width}} {'runs on the host' if row.on_host else counts}", flush=True)
    if options.json:
        print(json.dumps([row._asdict() for row in rows], indent=1))
    pairs = zip(rows, chosen, strict=True)
    return int(any(row.waits > each.most_waits or row.launches > row.limit for row, each in pairs))


if __name__ == "__main__":
    os.environ.setdefault("JAX_PLATFORMS", "cpu")
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
    sys.exit(main())
