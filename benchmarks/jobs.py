"""The jobs that people bring, each timed from the start of its process to the end."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from itertools import chain, combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import jaxgraver as jg
from benchmarks import c_baseline, r_peers, taxa
from benchmarks.measuring import Absent, Options, cores, data_file, pin_to_one_core, skipping_absent

_ROOT = Path(__file__).resolve().parents[1]
_WIDE = "300 x 3,000 with 2% ones"
_COAUTHORS = "astro_ph.csv with counts of 1 + Poisson(1)"
_SURVEY = "global_patterns.csv.gz"
_C = "a loop in C"
_LONG_SECONDS, _SHORT_SECONDS = 30, 3


@dataclass(frozen=True)
class Job:
    """`among` and `pairs` are filled in from the data: the rows to test and the pairs to watch."""

    files: Sequence[str]
    statistics: Sequence[str]
    draws: int
    peers: Sequence[str]
    reading: Mapping[str, Any] = field(default_factory=dict)
    n_commonest: int = 0
    leeway: float = 1e-5  # the relative difference that is allowed between null means
    null: str | None = None
    lengths: str | None = None  # the file of distances
    targets: Mapping[str, Any] | None = None  # those to which jaxgraver runs, in place of `draws`
    among: Sequence[str] = ()
    pairs: Sequence[Sequence[str]] = ()

    def __str__(self) -> str:
        null = f" of {self.null}" if self.null else ""
        draws = f"{self.draws:,}{' effective' * (self.targets is not None)} draws{null}"
        return f"{' and '.join(self.statistics)}, {draws}, {self.files[0]}"


_MATRIX, _GRAPH = ("pybirewirex", "vegan"), ("igraph",)
_WEB, _LIST = {"presence": True, "two_mode": True}, {"two_mode": True}
_WEIGHTS = Job(
    ["connectome_weights.npy"],
    ["weighted_clustering", "weighted_rich_club"],
    10_000,
    ["netneurotools"],
    {"weighted": True},
)
_EFFECTIVE = partial(Job, draws=1000, targets={"min_ess": 1000, "min_exceedances": 0})
JOBS = {
    "webs": Job(["webs/*.csv"], ["nodf"], 1000, _MATRIX, _WEB),
    "webs_long": Job(["webs/*.csv"], ["nodf"], 10_000, _MATRIX, _WEB),
    "small_web": Job(["webs/M_PL_006.csv"], ["nodf"], 1000, _MATRIX, _WEB),
    "large_web": Job(["large_web.csv"], ["nodf"], 1000, _MATRIX, _WEB),
    "senate": Job(["senate.csv"], ["cooccurrence"], 10_000, (*_MATRIX, _C), _LIST),
    "connectome": Job(["connectome.csv"], ["clustering"], 10_000, _GRAPH),
    "wide": Job([_WIDE], ["cooccurrence"], 1000, _MATRIX, _LIST),
    "cancer": Job(["breast_cancer.csv.gz"], ["cooccurrence"], 10_000, (*_MATRIX, _C), _LIST, 83),
    "small_world": Job(["connectome.csv"], ["path_length", "clustering"], 10_000, _GRAPH),
    "triads": Job(["ecoli.csv"], ["triad_census"], 10_000, _GRAPH, {"directed": True}),
    "motifs": Job(["ecoli.csv"], ["motifs"], 1000, _GRAPH, {"directed": True}),
    "bipartite_motifs": Job(["large_web.csv"], ["bipartite_motifs"], 1000, ["bmotif"], _WEB),
    "modularity": Job(["connectome.csv"], ["modularity"], 10_000, _GRAPH, leeway=0.01),
    "microbiome": Job([_SURVEY], ["pearson"], 200, ["scipy"]),
    "snapshots": Job(["hospital_hours.csv"], ["triangles"], 1000, [], {"snapshots": "hour"}),
    "weights": replace(_WEIGHTS, null="degrees"),
    # The next three peers have no stated law, so their null means agree only roughly.
    "weight_classes": replace(_WEIGHTS, null="weight_classes", leeway=0.2),
    "lengths": _EFFECTIVE(
        ["connectome_weights.npy"],
        ["clustering"],
        peers=["netneurotools"],
        reading={"presence": True},
        leeway=0.3,
        null="degrees + lengths:10",
        lengths="connectome_distances.npy",
    ),
    # swap.web keeps the same set under quite another law: 0.30 against 0.049.
    "links": _EFFECTIVE(
        ["safariland.csv"], ["h2"], peers=["bipartite"], leeway=8, null="degrees + links"
    ),
    "backbone": Job(["airports.csv"], ["cells:observed"], 1000, [], {"directed": True}),
    # Stub matching makes loops, which the peer drops.
    "sparse_counts": Job([_COAUTHORS], ["pearson"], 1000, ["igraph's stubs"], leeway=0.01),
    "trials": _EFFECTIVE(["wytham_associations.csv"], ["pearson"], peers=[], targets={}),
    "beta_mntd": Job([_SURVEY], ["beta_mntd"], 999, ["picante"], null="relabel:columns"),
}
_FOR_CORES = [replace(JOBS["connectome"], draws=100_000), JOBS["webs_long"]]


class Timing(NamedTuple):
    """`seconds` includes those `skipped`, which a peer would have needed to make all the draws."""

    seconds: float
    skipped: float
    megabytes: float | None
    nulls: np.ndarray


def beside_peers(job: Job, options: Options) -> list[dict[str, Any]]:
    with _prepared(job, options) as (ready, cache):
        ours = _script("jaxgraver", ready)
        cold = first = _timed(ours, cache)
        timings = {"jaxgraver, no cache": cold}
        if cold.seconds < _LONG_SECONDS:
            first = _typical(ours, cache)
            timings = {"jaxgraver": first} | timings
        if len(ready.files) > 1:
            timings["jaxgraver, in a plain loop"] = _timed([*ours, "loop"], cache)
        for peer in job.peers:
            with skipping_absent(str(job)):
                command = (
                    c_baseline.trades(ready, cache.parent)
                    if peer == _C
                    else _PEERS[peer](ready, 2 * options.seconds)
                )
                timings[peer] = _typical(command, cache)
    for program, timing in timings.items():
        check_nulls(first.nulls, timing.nulls, program, job.leeway)
    return [
        {
            str(replace(job, draws=ready.draws)): program,
            "seconds": timing.seconds,
            "ratio": timing.seconds / first.seconds,
            "peak MB": timing.megabytes,
            "mean of null means": f"{timing.nulls[:, 0].mean():.5g}",
            "scaled from fewer draws": _scaled(timing),
        }
        for program, timing in timings.items()
    ]


def by_cores(options: Options) -> list[dict[str, Any]]:
    rows = []
    for job in _FOR_CORES:
        with _prepared(job, options) as (ready, cache):
            command = _script("jaxgraver", ready)
            _timed(command, cache)
            every, one = _timed(command, cache), _timed(command, cache, pin_to_one_core)
        if not np.array_equal(one.nulls, every.nulls, equal_nan=True):
            raise RuntimeError(f"{job}: the result depends on the number of cores.")
        seconds = {"s on one core": one.seconds, f"s on all {cores()}": every.seconds}
        name = str(replace(job, draws=ready.draws))
        rows.append({"job": name, **seconds, "ratio": one.seconds / every.seconds})
    return rows


def check_nulls(ours: np.ndarray, theirs: np.ndarray, program: str, leeway: float = 0) -> None:
    """Rows are a mean, a deviation and an effective size. A quick wrong answer is worth nothing."""
    if ours.shape != theirs.shape:
        raise RuntimeError(f"jaxgraver gives {len(ours)} null means, and {program} {len(theirs)}.")
    (means, sds, sizes), (their_means, their_sds, their_sizes) = ours.T, theirs.T
    errors = np.maximum(sds, their_sds) * np.sqrt(1 / np.fmax(sizes, 1) + 1 / their_sizes)
    for k in np.flatnonzero(~(abs(means - their_means) <= 5 * errors + leeway * abs(means))):
        raise RuntimeError(
            f"jaxgraver finds a null mean of {means[k]:g} for quantity {k}, and {program} finds "
            f"{their_means[k]:g}, with a standard error of {errors[k]:.2g}."
        )


def _scaled(timing: Timing) -> str:
    timed = timing.seconds - timing.skipped
    return f"ran for {timed:.1f} s" if timing.skipped > 0 else ""


@contextmanager
def _prepared(job: Job, options: Options) -> Iterator[tuple[Job, Path]]:
    """The job with its files found and its rows chosen, and an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        [name] = job.files
        if name == _WIDE:
            files = [_write_wide(Path(folder, "wide.csv"))]
        elif name == _COAUTHORS:
            files = [_write_counts(data_file(options.data, "astro_ph.csv"), Path(folder))]
        else:
            files = sorted(data_file(options.data, name).parent.glob(Path(name).name))
        draws = options.scaled(job.draws, 100)
        job = replace(job, files=[str(path.resolve()) for path in files], draws=draws)
        if job.lengths:
            job = replace(job, lengths=str(data_file(options.data, job.lengths).resolve()))
        if "cooccurrence" in job.statistics:
            network = jg.read(files[0], two_mode=True)
            order = np.argsort(-network.degrees[: network.shape[0]], kind="stable")
            among, watched = (
                [str(network.row_labels[k]) for k in sorted(order[:n])]
                for n in (job.n_commonest, 6)
            )
            job = replace(job, among=among, pairs=list(combinations(watched, 2)))
        if job.statistics == ["beta_mntd"]:
            samples, tree, labels = taxa.write(files[0], 2000, Path(folder))
            first_pairs, statistic = list(combinations(labels[:3], 2)), f"beta_mntd:{tree}:weighted"
            job = replace(job, files=[str(samples)], statistics=[statistic], pairs=first_pairs)
        yield job, Path(folder, "cache")


def _write_wide(path: Path) -> Path:
    ones = np.argwhere(np.random.default_rng(0).random((300, 3000)) < 0.02)
    path.write_text("row,column\n" + "".join(f"r{i},c{j}\n" for i, j in ones))
    return path


def _write_counts(ties: Path, folder: Path) -> Path:
    ends, path = np.loadtxt(ties, int, delimiter=",", skiprows=1), folder / "counts.csv"
    rows = np.column_stack([ends, 1 + np.random.default_rng(0).poisson(1, len(ends))])
    np.savetxt(path, rows, "%d", ",", header="source,target,weight", comments="")
    return path


def _script(name: str, job: Job, seconds: float = 0, needs: str = "jaxgraver") -> list[str]:
    if not find_spec(needs):
        raise Absent(needs)
    given = json.dumps(asdict(job) | {"seconds": seconds})
    return [sys.executable, "-m", f"benchmarks.scripts.with_{name}", given]


def _vegan(job: Job, seconds: float) -> list[str]:
    r_peers.require("vegan")
    pairs, among = (",".join(x) or "none" for x in (chain.from_iterable(job.pairs), job.among))
    script = _ROOT / "benchmarks/scripts/with_vegan.R"
    return ["Rscript", str(script), str(job.draws), str(seconds), pairs, among, *job.files]


def _r_script(package: str, job: Job, seconds: float, *more: str) -> list[str]:
    r_peers.require(package)
    script = _ROOT / f"benchmarks/scripts/with_{package}.R"
    return ["Rscript", str(script), str(job.draws), str(seconds), *job.files, *more]


def _bmotif(job: Job, seconds: float) -> list[str]:
    r_peers.require("vegan")
    return _r_script("bmotif", job, seconds)


def _picante(job: Job, seconds: float) -> list[str]:
    return _r_script("picante", job, seconds, str(Path(job.files[0]).with_name("tree.nwk")))


_PEERS: dict[str, Callable[[Job, float], list[str]]] = {
    "pybirewirex": lambda job, seconds: _script("birewire", job, seconds, "pybirewirex"),
    "igraph": lambda job, seconds: _script("igraph", job, seconds, "igraph"),
    "netneurotools": lambda job, seconds: _script("netneurotools", job, seconds, "netneurotools"),
    "igraph's stubs": lambda job, seconds: _script("stubs", job, seconds, "igraph"),
    "bipartite": partial(_r_script, "bipartite"),
    "picante": _picante,
    "scipy": lambda job, seconds: _script("scipy", job, seconds),
    "vegan": _vegan,
    "bmotif": _bmotif,
}


def _timed(command: list[str], cache: Path, before: Callable[[], None] | None = None) -> Timing:
    environment = os.environ | {"JAXGRAVER_CACHE_DIR": str(cache)}
    start = time.perf_counter()
    printed = subprocess.check_output(command, cwd=_ROOT, env=environment, preexec_fn=before)
    seconds, answer = time.perf_counter() - start, json.loads(printed)
    skipped = answer["skipped_seconds"]
    return Timing(seconds + skipped, skipped, answer["megabytes"], np.array(answer["nulls"], float))


def _typical(command: list[str], cache: Path) -> Timing:
    """The median of three runs, if they are short."""
    timing = _timed(command, cache)
    if timing.seconds > _SHORT_SECONDS:
        return timing
    more = [_timed(command, cache).seconds for _ in range(2)]
    return timing._replace(seconds=statistics.median([timing.seconds, *more]))
