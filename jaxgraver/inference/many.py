"""`exact_test_many`: the same test of many networks, side by side."""

import hashlib
import inspect
import math
import os
import time
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from jaxgraver import io
from jaxgraver.data import Network
from jaxgraver.data.describe import counted
from jaxgraver.errors import ConvergenceWarning, InputError
from jaxgraver.inference.checkpoint import claim_folder, manifest, path_in_folder
from jaxgraver.inference.exact import exact_test
from jaxgraver.inference.request import Settings
from jaxgraver.inference.result import Result
from jaxgraver.inference.result_set import ResultSet
from jaxgraver.runtime import arguments, stopping
from jaxgraver.runtime.crew import on_callers_thread
from jaxgraver.runtime.distributed import agreed_seed, first_process_value, process_count
from jaxgraver.runtime.lanes import WorkerEnded, side_by_side
from jaxgraver.runtime.memory import available_bytes
from jaxgraver.runtime.placement import local_devices
from jaxgraver.runtime.progress import Progress, reporting
from jaxgraver.runtime.workers import usable_cores
from jaxgraver.statistics import describe
from jaxgraver.statistics.functions.definition import stays_here

_BYTES_A_WORKER = 10**9
_LANES_ON_A_GPU = 8
_SECONDS_OF_GRACE = 30  # past the time limit, for a worker to hand in its partial result
_GPU_DRIVERS = ("/dev/nvidiactl", "/dev/kfd", "/dev/dxg")  # without one, JAX need not be asked
_DIED = "Its process ended with {}, perhaps for want of memory. Try fewer workers."

Reader = Callable[[Any], Any]


def exact_test_many(
    data: Mapping[Any, Any] | Iterable[Any],
    statistics: Any = "pearson",
    *,
    seed: Any = None,
    read: Mapping[str, Any] | Reader | None = None,
    workers: int | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | bool | None = None,
    on_interrupt: str = "partial",
    **settings: Any,
) -> ResultSet:
    """Make the same exact test of many networks, side by side.

    One that cannot be read or tested goes into `failures`, and the rest go on. Each network's seed
    follows from `seed` and its own counts, so its result does not depend on the others.

    Args:
        data: a dict that names the networks, or a list. Each is anything that `exact_test` takes.
            In a list it goes by the name of its file or `Network`, or else by its position.
        statistics: as for `exact_test`.
        read: how to read a path: a dict of keywords of `read`, or a function of the path.
        workers: how many networks are tested at once. By default, one to a core. Your own
            function is copied to other processes only if you give this, or it is `parallel`.
        time_limit: seconds after which to stop the whole.
        checkpoint: a folder in which to save the runs as they go. If it exists they resume.
        progress: True for a bar on standard error, or a function of (stage, done, total).
        on_interrupt: on Ctrl-C, "partial" gives the results so far, and "raise" passes it on.
        settings: any other keywords of `exact_test`, such as `null` and `draws`.

    >>> import jaxgraver as jg
    >>> ring = jg.Network.from_edges([(k, (k + 1) % 6) for k in range(6)])
    >>> webs = {"bay": jg.datasets.foodweb(), "ring": ring}
    >>> results = jg.exact_test_many(webs, "triangles", draws=1000, seed=0)
    >>> [result["triangles"].statistic for result in results.values()]
    [101.0, 0.0]
    """
    began, named = time.time(), _named(data)
    checked = _checked(statistics, settings)
    arguments.one_of("on_interrupt", on_interrupt, ("partial", "raise"))
    seconds = math.inf if time_limit is None else arguments.above("time_limit", time_limit, 0)
    n_lanes, processes = _lanes(workers, settings.get("device"), statistics)
    reader, folder = _reader(read), None if checkpoint is None else Path(checkpoint)
    if folder is not None and checked.method != "chains":
        raise InputError("Only method='chains' keeps a checkpoint. Leave it out.")
    seed = agreed_seed(manifest(folder).get("seed") if folder and seed is None else seed)
    if folder is not None:
        identity = {part: getattr(checked, part) for part in ("alternative", "law", "kernel")}
        identity["null"] = settings.get("null") and str(settings["null"])
        # Each network's own checkpoint tells functions and options apart.
        names = [given if isinstance(given, str) else "" for given in _listed(statistics)]
        claim_folder(folder, identity | {"seed": seed, "statistics": names})
        folder = folder if folder.is_dir() else None
    each = partial(exact_test, statistics=statistics, on_interrupt="raise", **settings)
    test = partial(_outcome, each, reader, seed, folder, began + seconds)
    largest_first = sorted(named.items(), key=lambda item: -_size(item[1]))
    outcomes: dict[Hashable, Any] = {}
    with (
        suppress(*([KeyboardInterrupt] if on_interrupt == "partial" else []), stopping.OutOfTime),
        stopping.halted_by(deadline=time.monotonic() + seconds + _SECONDS_OF_GRACE),
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        reporting(progress) as report,
        closing(side_by_side(test, largest_first, n_lanes, processes)) as finished,
    ):
        report("networks", 0, len(named))
        for (name, _), outcome in finished:
            if outcome is not None:
                died = isinstance(outcome, WorkerEnded)
                outcomes[name] = _DIED.format(outcome) if died else outcome
                report("networks", len(outcomes), len(named))
    results = ResultSet(
        results={n: outcomes[n] for n in named if isinstance(outcomes.get(n), Result)},
        failures={n: outcomes[n] for n in named if isinstance(outcomes.get(n), str)},
        unfinished=tuple(name for name in named if name not in outcomes),
        seed=seed,
        seconds=time.time() - began,
    )
    _warn(results)
    return results


def _outcome(
    test: Callable, read: Reader, seed: int, folder: Path | None, deadline: float, item: tuple
) -> Result | str | None:
    """The result, the reason why there is none, or None if the wall clock is past `deadline`."""
    (name, data), left = item, deadline - time.time()
    if first_process_value(left <= 0):
        return None
    try:
        network = io.as_network(read(data) if _is_path(data) else data)
        seed = _own_seed(seed, network)
        path = folder and path_in_folder(folder, name, seed)
        seconds = max(left, 1e-3) if math.isfinite(left) else None
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return test(network, seed=seed, time_limit=seconds, checkpoint=path)
    except ConnectionError:
        raise  # without its cluster no other network can be tested either
    except Exception as error:
        return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _own_seed(seed: int, network: Network) -> int:
    digest = hashlib.sha256(str(seed).encode())
    for part in (network.shape, *network.table.counts):
        digest.update(np.asarray(part, "<i8").tobytes())
    return int.from_bytes(digest.digest()[:4], "little")


def _named(data: Any) -> dict[Hashable, Any]:
    one = _is_path(data) or isinstance(data, Network) or hasattr(data, "is_multigraph")
    if one or not isinstance(data, Iterable) or len(getattr(data, "shape", ())) == 2:
        raise InputError(
            "Give a dict or a list of networks or paths, such as Path('webs').glob('*.csv'). "
            "For one network, use exact_test."
        )
    if isinstance(data, Mapping):
        named = dict(data)
    else:
        items = list(data)
        names: list[Hashable] = [_short_name(item) for item in items]
        uses = Counter(names)
        for k, item in enumerate(items):
            if not names[k] or uses[names[k]] > 1:
                names[k] = os.fspath(item) if _is_path(item) else k
        named = dict(zip(names, items, strict=True))
    if not named:
        raise InputError("There is no network to test. Check the folder and the pattern.")
    return named


def _short_name(data: Any) -> str:
    return Path(data).name if _is_path(data) else data.name if isinstance(data, Network) else ""


def _is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def _size(data: Any) -> int:
    """Roughly the bytes of its file."""
    if _is_path(data):
        return os.path.getsize(data) if os.path.isfile(data) else 0
    return 10 * data.table.counts.size if isinstance(data, Network) else 0


def _reader(read: Mapping[str, Any] | Reader | None) -> Reader:
    if callable(read):
        return partial(on_callers_thread, read)
    if not isinstance(read, Mapping | None):
        raise InputError(f"read must be a dict of keywords or a function, not {read!r}.")
    if unknown := set(read or ()) - set(list(inspect.signature(io.read).parameters)[1:]):
        raise InputError(f"jaxgraver.read has no keyword {min(unknown)!r}.")
    return partial(io.read, **(read or {}))


def _checked(statistics: Any, settings: Mapping[str, Any]) -> Settings:
    """Refuse at once what would fail for every network."""
    for statistic in _listed(statistics):
        if isinstance(statistic, str):
            describe(statistic)
    defaults = exact_test.__kwdefaults__ or {}
    if unknown := [name for name in settings if name not in defaults]:
        name = unknown[0]
        advice = f" Write read={{{name!r}: ...}}." * (name in inspect.signature(io.read).parameters)
        raise TypeError(f"exact_test_many() has no keyword {name!r}.{advice}")
    return Settings.among({**defaults, **settings})


def _listed(statistics: Any) -> list[Any]:
    if isinstance(statistics, Mapping):
        return list(statistics.values())
    return list(statistics) if isinstance(statistics, list | tuple) else [statistics]


def _lanes(workers: int | None, device: str | None, statistics: Any) -> tuple[int, bool]:
    """How many networks run at once, and whether in processes, which cannot share a GPU."""
    workers = arguments.optional_whole("workers", workers, 1)
    if process_count() > 1:
        return 1, False
    may_have_gpu = device != "cpu" and (device or any(map(os.path.exists, _GPU_DRIVERS)))
    if may_have_gpu and local_devices(device)[0].platform != "cpu":
        return workers or _LANES_ON_A_GPU, False
    if not workers and any(map(stays_here, _listed(statistics))):
        return 1, False
    return workers or max(1, min(usable_cores(), available_bytes() // _BYTES_A_WORKER)), True


def _warn(results: ResultSet) -> None:
    doubtful = [name for name, result in results.items() if not result.converged]
    for names, fault, kind in (
        (list(results.failures), "could not be tested; see `failures`", UserWarning),
        (doubtful, "did not converge; see each result's `problems`", ConvergenceWarning),
        (results.unfinished, "had no result when the run stopped", ConvergenceWarning),
    ):
        if names:
            some = ", ".join(map(repr, names[:5])) + (", ..." if len(names) > 5 else "")
            warnings.warn(f"{counted(len(names), 'network')} ({some}) {fault}.", kind, stacklevel=3)
