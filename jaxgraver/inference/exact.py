"""`exact_test`: is a pattern more than a null model explains?"""

import glob
import math
import os
import platform
import time
import warnings
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jaxgraver._version import __version__
from jaxgraver.errors import ConvergenceWarning, InputError
from jaxgraver.fiber.boundary import has_one_state
from jaxgraver.inference.checkpoint import saved_seed
from jaxgraver.inference.methods import besag_clifford, chains, enumeration, importance
from jaxgraver.inference.request import INTERRUPTED, Request, Settings
from jaxgraver.inference.result import Result
from jaxgraver.io import as_network
from jaxgraver.nulls.null import Null, under
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arguments import above, one_of
from jaxgraver.runtime.distributed import agreed_seed
from jaxgraver.runtime.placement import describe_devices, names_accelerator
from jaxgraver.runtime.progress import Progress, reporting
from jaxgraver.statistics.choices import check

_METHODS = {
    "chains": chains.run,
    "besag_clifford": besag_clifford.run,
    "enumerate": enumeration.run,
    "importance": importance.run,
}


def exact_test(
    data: Any,
    statistics: Any = "pearson",
    *,
    null: Null | str | None = None,
    seed: Any = None,
    draws: int | None = None,
    alternative: str = "greater",
    method: str = "chains",
    kernel: str = "auto",
    law: str = "conditional",
    chains: int | None = None,
    groups: int | None = None,
    burn_in: int | None = None,
    thinning: int | None = None,
    max_rhat: float = 1.01,
    min_ess: int = 1000,
    max_mcse: float = 0.005,
    min_exceedances: int = 25,
    max_draws: int | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    device: str | None = None,
    progress: Progress | bool | None = None,
    on_interrupt: str = "partial",
) -> Result:
    """Compare statistics of the data with their law under a null model.

    A run that has not converged says why in `Result.problems` and in a `ConvergenceWarning`.
    Ctrl-C or the time limit gives the result so far, marked as partial.

    Args:
        data: a `Network`, a path, a matrix, or a NetworkX, igraph, pandas or SciPy object.
        statistics: a name, a function of the matrix, a list of those, or a dict that names them.
        null: what every draw shares with the data, as in "rows" or "degrees + mutual", or a `Null`.
            By default, the degrees and whatever `Network.keep` has added.
        seed: an int, a JAX key or a NumPy `Generator`. The result records the one used.
        draws: exactly this many, judged by R-hat alone. None runs until the targets are met.
        alternative: "greater", "less" or "two-sided", which doubles the smaller tail.
        method: "chains", which makes independent draws where it can; "besag_clifford", valid even
            if chains do not mix; "enumerate", for small fibers; or "importance", for simple graphs.
        kernel: "auto", or one alone: "trade", "graver", "walk", "block" or "switch".
        law: "conditional", the beta model given the degrees, or "uniform" on the fiber. For
            undirected 0/1 data with loops, "stubs" halves the weight for each loop.
        chains: how many in all, rounded up to fill the groups.
        groups: how many sets of chains have a schedule of their own. Devices share them out.
        burn_in: steps before a chain's first draw; for "besag_clifford", the steps of each leg.
        thinning: steps between a chain's draws. A pilot sets this and `burn_in` if left out.
        max_rhat: the largest split or nested R-hat that counts as mixed.
        min_ess: the effective draws wanted of each statistic.
        max_mcse: the largest Monte Carlo error wanted of each p-value.
        min_exceedances: follow a small p-value until this many effective draws exceed the data.
        max_draws: the budget for those targets. By default it follows from the cost of a draw.
        time_limit: seconds after which to stop.
        checkpoint: a file in which to save the run as it goes. If it exists the run resumes,
            and goes on if it is now asked for more.
        device: "cpu" or "gpu". By default a long run takes a GPU if JAX finds one.
        progress: True for a bar on standard error, or a function of (stage, done, total).
        on_interrupt: "partial" gives the result so far on Ctrl-C. "raise" saves any checkpoint
            and raises `KeyboardInterrupt`, which ends your own loop too.

    >>> import jaxgraver as jg
    >>> result = jg.exact_test(jg.datasets.foodweb(), "triangles", seed=0)
    >>> result["triangles"].statistic, round(result["triangles"].pvalue, 2)
    (101.0, 0.07)
    """
    settings, began = Settings.among(locals()), time.monotonic()
    seconds = math.inf if time_limit is None else above("time_limit", time_limit, 0)
    path = None if checkpoint is None else Path(checkpoint)
    if path is not None and method != "chains":
        raise InputError(f"Only method='chains' keeps a checkpoint, not {method!r}. Leave it out.")
    network = under(as_network(data), null)
    check(network, statistics)
    one_of("on_interrupt", on_interrupt, ("partial", "raise"))
    devices = describe_devices(device, names_accelerator(device))
    resumed_seed = path and saved_seed(path)
    with reporting(progress) as report, stopping.halted_by(deadline=began + seconds):
        seed = agreed_seed(resumed_seed if seed is None else seed)
        request = Request(network, statistics, settings, seed, device, path, report)
        try:
            single = has_one_state(network.table, thorough=True)
            result = request.one_state_result() if single else _METHODS[method](request)
        except stopping.OutOfTime as stop:
            result = request.stopped_before_draws((), stop)
    if (
        on_interrupt == "raise"
        and result.partial
        and any(INTERRUPTED in x for x in result.problems)
    ):
        raise KeyboardInterrupt
    if result.problems:
        warnings.warn(" ".join(result.problems), ConvergenceWarning, stacklevel=2)
    seconds, devices = time.monotonic() - began, result.device or devices
    return replace(result, seconds=seconds, device=devices, versions={**_versions()})


@cache
def _versions() -> dict[str, str]:
    found = {name: _version_of(name) for name in ("jax", "jaxlib", "numpy", "scipy", "optax")}
    return {"jaxgraver": __version__, "python": platform.python_version(), **found}


def _version_of(library: str) -> str:
    """From the name of its record where that lies beside it, as `metadata` is slow to load."""
    home = Path(getattr(find_spec(library), "origin", None) or ".").parent.parent
    if len(records := glob.glob(f"{library}-*.dist-info", root_dir=home)) == 1:
        return Path(records[0]).stem.partition("-")[2]
    from importlib import metadata

    return metadata.version(library)
