"""The options of the chains, and of the machines that run them."""

import os
import sys
from dataclasses import dataclass
from typing import Literal

from jaxgraver.cli.options import count_option, flag, option, panel
from jaxgraver.errors import InputError

chain_option, chain_count = panel("Chains", option, count_option)
machine_option, machine_flag, machine_count = panel("Machines", option, flag, count_option)


@dataclass(kw_only=True)
class Chains:
    """Keywords that `sample` and `exact_test` share."""

    seed: int | None = option("Make the run repeatable. By default one is chosen.", "N", min=0)
    law: Literal["conditional", "uniform", "stubs"] = chain_option(
        "conditional; uniform, for counts; or stubs, for 0/1 loops.", "NAME", default="conditional"
    )
    kernel: str = chain_option("auto, graver, trade, walk, block, switch.", "NAME", default="auto")
    chains: int | None = chain_count("How many chains run.")
    burn_in: int | None = chain_count("Steps before a chain's first draw.")
    thinning: int | None = chain_count("Steps between draws.")
    device: str | None = machine_option("cpu or gpu. By default a GPU if there is one.", "NAME")


@dataclass(kw_only=True)
class Machine:
    """Where a run takes place, and what it shows meanwhile."""

    progress: bool | None = option("Show a progress bar. By default, only on a terminal.")
    slurm: bool = machine_flag("Share the run among the tasks of srun.", "--slurm")
    coordinator: str | None = machine_option("Where process 0 listens.", "HOST:PORT")
    processes: int | None = machine_option("How many processes share the run.", "N", min=1)
    process_id: int | None = machine_option("Which of them this is, from 0.", "N", min=0)
    join_timeout: float = machine_option("How long to wait for the others.", "SECONDS", default=300)

    def start(self) -> bool:
        """Join any others, and say whether this is the process that prints and writes."""
        cluster = (self.coordinator, self.processes, self.process_id)
        if not self.slurm and 0 < cluster.count(None) < 3:
            raise InputError("Give --coordinator, --processes and --process-id together.")
        if self.slurm and "SLURM_PROCID" not in os.environ:
            raise InputError("--slurm found no Slurm task. Start the command with srun.")
        if not self.slurm and self.coordinator is None:
            return True
        from jaxgraver.runtime.distributed import join_cluster, process_count
        from jaxgraver.runtime.stopping import put_off_signals

        index = join_cluster(*cluster, timeout=self.join_timeout)
        if process_count() > 1:
            put_off_signals()
        return index == 0

    @property
    def shows_progress(self) -> bool:
        return sys.stderr.isatty() if self.progress is None else self.progress
