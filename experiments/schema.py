"""The keys that a config may hold, and their types. The library checks the values."""

import os
from dataclasses import dataclass, field

from omegaconf import MISSING

from experiments.data import Data
from jaxgraver.cli import keywords
from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.nulls.null import null_with, under


@dataclass
class Sampler:
    """Keywords that `jaxgraver.sample` and `jaxgraver.exact_test` share."""

    kernel: str = "auto"
    law: str = "conditional"
    chains: int | None = None
    burn_in: int | None = None
    thinning: int | None = None


@dataclass
class Precision:
    """When a test stops. A key left as None keeps the default of `jaxgraver.exact_test`."""

    draws: int | None = None
    max_rhat: float | None = None
    min_ess: int | None = None
    max_mcse: float | None = None
    min_exceedances: int | None = None
    max_draws: int | None = None


@dataclass
class Machine:
    """Where a run takes place. The keys are those of the command line."""

    device: str | None = None
    progress: bool | None = None
    slurm: bool = False
    coordinator: str | None = None
    processes: int | None = None
    process_id: int | None = None
    join_timeout: float = 300

    def start(self) -> tuple[bool, bool]:
        """Join any others. Say whether this process writes, and whether it shows a progress bar."""
        cluster = (self.coordinator, self.processes, self.process_id)
        if not self.slurm and 0 < cluster.count(None) < len(cluster):
            raise InputError("Give machine.coordinator, .processes and .process_id together.")
        if self.slurm and "SLURM_PROCID" not in os.environ:
            raise InputError("machine.slurm found no Slurm task. Start the command with srun.")
        machine = keywords.Machine(
            progress=self.progress,
            slurm=self.slurm,
            coordinator=self.coordinator,
            processes=self.processes,
            process_id=self.process_id,
            join_timeout=self.join_timeout,
        )
        leads = machine.start()
        return leads, leads and machine.shows_progress


@dataclass
class Experiment:
    seed: int = 0
    output_dir: str = "outputs"
    data: Data = MISSING
    null: str | None = None
    lengths: str | None = None
    coordinates: str | None = None
    machine: Machine = field(default_factory=Machine)

    def network(self) -> Network:
        """The data, under the null model."""
        null = null_with(self.null, lengths=self.lengths, coordinates=self.coordinates)
        return under(self.data.network(), null)


@dataclass
class ExactTest(Experiment):
    """One call of `jaxgraver.exact_test`."""

    statistics: list[str] = field(default_factory=lambda: ["pearson"])
    alternative: str = "greater"
    method: str = "chains"
    sampler: Sampler = field(default_factory=Sampler)
    groups: int | None = None
    precision: Precision = field(default_factory=Precision)
    time_limit: float | None = None
    checkpoint: str | None = None
    save_result: bool = False
    save_report: bool = False


@dataclass
class PublishedCounts:
    mean: float | None = None
    sd: float | None = None


@dataclass
class Census(Experiment):
    """How often a sampler draws each network of a small fiber."""

    draws: int = MISSING
    sampler: Sampler = field(default_factory=Sampler)
    published: PublishedCounts = field(default_factory=PublishedCounts)


@dataclass
class Comparison(Experiment):
    """What each kernel makes of a small fiber, beside the answer from enumeration."""

    kernels: list[str] = MISSING
    statistic: str = MISSING
    alternative: str = "greater"
    draws: int = MISSING


TASKS: dict[str, type[Experiment]] = {"test": ExactTest, "census": Census, "comparison": Comparison}
