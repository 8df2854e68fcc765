"""Run a mixture of kernels on groups of chains, and look at them between steps."""

import sys
from collections.abc import Hashable, Iterator
from typing import Literal

import numpy as np

from jaxgraver.runtime import stopping, workers
from jaxgraver.runtime.memory import require_memory, room_for_jax
from jaxgraver.runtime.placement import Placement, local_devices, names_accelerator
from jaxgraver.runtime.progress import Progress
from jaxgraver.samplers import base
from jaxgraver.samplers.base import Chains, Pilot, Plan, Recording
from jaxgraver.samplers.mcmc import costs, pilot
from jaxgraver.samplers.mcmc.engines.base import Call, Engine, Fiber
from jaxgraver.samplers.mcmc.engines.cpu_programs import CpuPrograms
from jaxgraver.samplers.mcmc.engines.gpu_programs import GpuPrograms
from jaxgraver.samplers.mcmc.kernels.base import INFO_SHAPE
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.mixture import Mixture
from jaxgraver.samplers.mcmc.schedule import Schedule, Supply, steps_by_kernel

Target = Literal["numpy", "cpu", "gpu"]
_SQUARES_ONLY_NOTE = (
    "This kernel moves along 4-cycles only, which may miss part of a fiber with structural "
    "zeros, directions, loops, unequal caps or more than the degrees kept, and no diagnostic can "
    "show it. Kernel 'auto' does not."
)
_NO_FLOW_NOTE = (
    "The allowed pairs form a ring that swaps cannot go round, and no chain has gone round it. "
    "Such states may be impossible or rare, or may have been missed. A longer burn_in can tell."
)

# For the shapes of each program, the nominal time that it would have saved this process.
_forgone: dict[Hashable, float] = {}


class ChainSampler(base.Sampler):
    """`groups` groups of `width` chains.

    They run in NumPy until compiling pays, which changes no draw. A `target` overrides that:
    "gpu" runs a GPU's programs on whatever device there is.
    """

    compiles_statistics = True

    def __init__(
        self,
        layout: Layout,
        mixture: Mixture,
        *,
        groups: int,
        width: int,
        law: str,
        seed: int,
        device: str | None = None,
        target: Target | None = None,
    ) -> None:
        super().__init__(Plan(groups, width), seed)
        self.layout, self.mixture, self._device = layout, mixture, device
        self.form, self.storage = layout.name, layout.storage
        self.compiles_statistics &= layout.compiles_views
        self.granule, self.stride, self.connects = layout.granule, mixture.stride, mixture.connects
        self.steps_a_draw = costs.STEPS_A_DRAW.get(layout.name, costs.STEPS_A_DRAW["counts"])
        target = target if layout.compiles_steps else "numpy"
        self._target = target or ("gpu" if names_accelerator(device) else None)
        self._group_bytes = layout.chain_bytes * width
        require_memory(self._group_bytes, "One group of chains", "Use fewer chains.")
        state = layout.start(width, seed)
        self._bytes = self._group_bytes + 4 * groups * state.nbytes
        require_memory(self._bytes, "This number of chains", "Use fewer.")
        space = layout.space(law, mixture.kernels, seed)
        self.fiber = Fiber(mixture.kernels, space, state, type(layout), layout.held)
        self._shapes = tuple(mixture.kernels), state.shape, layout.table.shape
        self._earlier = _forgone.get(self._shapes, 0.0)
        self.engine = Engine(self.fiber)
        if self._target in ("cpu", "gpu"):
            self.compile()

    def step_cost(self, compiled: bool) -> float:
        return self.groups * self.mixture.cost(self.layout, compiled).of(self.width)

    def compiling_pays(self, steps: float, other_savings: float = 0.0) -> bool:
        return self._repays(self._saving(steps) + other_savings - costs.IMPORT_JAX)

    def _saving(self, steps: float) -> float:
        return steps * (self.step_cost(False) - self.step_cost(True))

    def _repays(self, saving: float) -> bool:
        if self._target is not None:
            return self._target != "numpy"
        return saving > costs.COMPILE_ONE * len(self.fiber.kernels) and room_for_jax(self._bytes)

    def expect(self, steps: float, other_savings: float = 0.0) -> None:
        """Calls that are each too short earn a program together."""
        saving = self._earlier + self._saving(steps) + other_savings
        _forgone[self._shapes] = max(_forgone.get(self._shapes, 0), saving)
        if self._repays(saving - costs.IMPORT_JAX * ("jax" not in sys.modules)):
            self.compile()

    def prepare(self, recording: Recording) -> None:
        self.engine.prepare(recording)

    def compile(self) -> None:
        """Leave NumPy, for good."""
        if self.compiled:
            return
        devices = local_devices(self._device)
        placement = Placement(devices, workers.own_share(self.groups), self._group_bytes)
        if self._target == "gpu" or devices[0].platform != "cpu":
            self.engine = GpuPrograms(self.fiber, placement)
        else:
            each = [self.layout.cost(k.name, True).of(self.width) for k in self.fiber.kernels]
            self.engine = CpuPrograms(self.fiber, placement, each)
        self.compiled, self.gpu = True, isinstance(self.engine, GpuPrograms)

    def start(self) -> Chains:
        state = np.broadcast_to(self.fiber.state, (self.groups, *self.fiber.state.shape))
        moves = np.zeros((self.groups, len(self.fiber.kernels), *INFO_SHAPE), np.int64)
        return Chains(state, self._keys(), moves, 0)

    def warm_up(
        self, correlation: float, burn_in: int | None, thinning: int | None, progress: Progress
    ) -> Pilot:
        if burn_in is not None and thinning is not None:
            progress("burn-in", 0, None)
            chains, gap, problem = self.start(), thinning, ""
        else:
            chains, gap, problem = pilot.run(self, correlation, progress)
        if burn_in is not None:
            chains = self.advance(self.start(), burn_in)
        self.check_degrees(chains)
        return Pilot(chains, thinning or gap, problem)

    def advance(self, chains: Chains, steps: int, backward: bool = False) -> Chains:
        """With `backward`, the time reversal of the same steps."""
        if not steps:
            return chains
        schedule = Schedule.of(self.mixture, chains.step, 1, steps, False, backward)
        return self._follow(schedule, chains, Recording(), 0.0)[0]

    def collect(
        self, chains: Chains, rounds: int, thinning: int, recording: Recording
    ) -> tuple[Chains, list[np.ndarray]]:
        mixture = self.mixture.aligned(thinning)
        schedule = Schedule.of(mixture, chains.step, rounds, thinning, True, False)
        return self._follow(schedule, chains, recording, recording.cost / thinning)

    def records(self, state: np.ndarray, lanes: int) -> np.ndarray:
        return self.layout.records(state, lanes)

    def batches(self, states: np.ndarray, lanes: int, most: float) -> Iterator[np.ndarray]:
        return self.layout.batches(states, lanes, most)

    def notes(self, chains: Chains) -> tuple[str, ...]:
        if not self.mixture.connects:
            return (_SQUARES_ONLY_NOTE,)
        if self.layout.table.constraints.extra:
            return self.layout.caveats
        flows = self.layout.flows(chains.state)
        return self.layout.caveats + (_NO_FLOW_NOTE,) * (flows is not None and not flows.any())

    def acceptance(self, chains: Chains) -> dict[str, dict[int, float]]:
        each = zip(self.fiber.kernels, chains.moves.sum(0), strict=True)
        return {
            kernel.name: {2 * int(k): float(taken[k] / tried[k]) for k in np.flatnonzero(tried)}
            for kernel, (tried, taken) in each
        }

    def check_degrees(self, chains: Chains) -> None:
        """Compilers have faults: jaxlib 0.10.2 gets some masked bit selections wrong on AVX-512."""
        some, table = min(self.width, 32), self.layout.table
        if not table.constraints.keeps("degrees"):
            return
        if not np.array_equal(self.layout.degrees(chains.state[0], some), some * table.degrees):
            raise RuntimeError(
                "The chains have lost the data's degrees, so a kernel has run wrongly on this "
                "device. Try another device or version of JAX, and please report the fault."
            )

    def _follow(
        self, schedule: Schedule, chains: Chains, recording: Recording, other_step_cost: float
    ) -> tuple[Chains, list[np.ndarray]]:
        end = chains.step + sum(stint.steps for stint in schedule.stints)
        self.expect(end)
        engine, (kernels, space) = self.engine, self.fiber[:2]
        engine.prepare(recording)
        calls = list(engine.cut(schedule.stints, recording))

        def task(groups: np.ndarray) -> list[np.ndarray]:
            keys, state, moves = chains.keys[groups], chains.state[groups], chains.moves[groups]
            each = zip(kernels, schedule.times, strict=True)
            supplies = [Supply(kernel, space, keys, times) for kernel, times in each]
            new_recorder = recording.recorder
            recorders = [new_recorder(int(group)) for group in groups] if new_recorder else []
            for stints in calls:
                stopping.check()
                inputs = list(map(Supply.take, supplies, steps_by_kernel(stints, len(kernels))))
                wanted = np.array([r.wanted for r in recorders] or [0] * len(groups), float)
                call = Call(stints, inputs, schedule.backward, wanted)
                state, infos, states, reduced = engine.call(call, state, recording)
                moves += infos
                observed = any(stint.observed for stint in stints)
                for row, recorder in enumerate(recorders if observed else ()):
                    own = [tuple(part[row] for part in parts) for parts in reduced]
                    recorder.add(None if states is None else states[row], own)
            results = zip(*(recorder.result() for recorder in recorders), strict=True)
            return [np.asarray(state), moves, *map(np.stack, results)]

        work = (end - chains.step) * (self.step_cost(False) + self.groups * other_step_cost)
        if engine.placement:
            sharing = engine.placement.devices[0].platform == "cpu", engine.placement.batch_size
        else:
            sweep = self.layout.cost(kernels[0].name, False).of(self.width)
            sharing = sweep + other_step_cost >= costs.WORTH_A_THREAD, 1
        state, moves, *found = self._over_groups(task, recording, work, *sharing, self._group_bytes)
        return Chains(state, chains.keys, moves, end), found
