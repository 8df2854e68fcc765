"""The state of a run on disk: an .npz of plain arrays with a JSON header."""

import hashlib
import json
import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from jaxgraver.data.constraints import Constraints
from jaxgraver.errors import InputError
from jaxgraver.inference.observing import Observer
from jaxgraver.inference.request import Request
from jaxgraver.inference.scoring import Scorer
from jaxgraver.nulls.null import KEEPABLE
from jaxgraver.runtime.atomic import atomic_write
from jaxgraver.runtime.distributed import process_index
from jaxgraver.samplers.base import Chains, Plan
from jaxgraver.statistics.measure import Measure

FORMAT, VERSION = "jaxgraver checkpoint", 3
_SECONDS_BETWEEN_SAVES = 2.0
_SCALARS = ("burn_in", "thinning", "rounds", "target", "problem")
# These say when a run ends, and may change when it is resumed.
_TARGETS = ("draws", "max_draws", "max_rhat", "min_ess", "max_mcse", "min_exceedances")

Saved = tuple[dict[str, Any], dict[str, np.ndarray]]  # the header and the arrays


@dataclass(frozen=True)
class Run:
    """A run after its pilot. With the data and the settings, it decides all that follows.

    Attributes:
        rounds: the draws taken from each chain. The run is next judged at `target` rounds.
        problem: what the pilot found wrong, if anything.
        scorers: one for each statistic, and last the overlap's.
        pieces: for each stretch of the run, each statistic's series.
        earlier: each statistic's draws from before `pieces`, if those made no whole rounds.
        sums: each statistic's sums over all draws that count.
    """

    chains: Chains
    burn_in: int
    thinning: int
    target: int
    problem: str
    scorers: list[Scorer]
    rounds: int = 0
    pieces: list[list[np.ndarray]] = field(default_factory=list)
    earlier: list[np.ndarray] = field(default_factory=list)
    sums: list[np.ndarray] = field(default_factory=list)

    @property
    def head_start(self) -> int:
        return len(self.earlier[0]) if self.earlier else 0

    @property
    def made(self) -> int:
        return self.head_start + sum(piece[0].size for piece in self.pieces)

    def series(self) -> list[np.ndarray]:
        """Each statistic's, as `(rounds, lanes, groups)`."""
        return [_joined(parts) for parts in zip(*self.pieces, strict=True)]

    def flat(self, k: int, series: np.ndarray, draws: int) -> np.ndarray:
        """The first draws of a statistic, in order."""
        return (np.append(self.earlier[k], series) if self.earlier else series.ravel())[:draws]

    def set_aside(self, draws: int) -> "Run":
        """The run with only its first `draws`, from which new rounds follow."""
        earlier = [self.flat(k, series, draws) for k, series in enumerate(self.series())]
        return replace(self, rounds=0, target=0, pieces=[], earlier=earlier or self.earlier)


def _joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """In C order, so that flattening it later copies nothing."""
    return np.concatenate(parts, out=np.empty((sum(map(len, parts)), *parts[0].shape[1:])))


class Checkpoint:
    """Saves a run now and then. Without a path it does nothing.

    Attributes:
        storage, plan: those of the sampler whose run the file holds, if there is one.
        notes: why the file is out of date, if the last attempt to save failed.
    """

    def __init__(self, request: Request) -> None:
        self._request, self._path, self._due = request, request.checkpoint, 0.0
        self._saved = load(self._path, _from_archive, FORMAT, VERSION) if self._path else None
        self.storage: str | None = None
        self.notes: tuple[str, ...] = ()
        self.plan: Plan | None = None
        if self._path is not None:
            self._identity: dict[str, Any] = {
                "data": _digest(request),
                "settings": asdict(request.settings),
                "seed": request.seed,
                "null": str(request.network.table.constraints),
            }
        if self._saved is not None:
            self._check("data", "settings", "seed")
            self.storage, groups, width, *_ = self._saved[0]["chains"]
            self.plan = Plan(groups, width)

    def resume(self, observer: Observer) -> Run | None:
        """The saved run, if any."""
        if self._path is None:
            return None
        sampler, measures = observer.sampler, observer.measures
        self._identity["statistics"] = [(m.name, m.fingerprint) for m in observer.tested]
        self._identity["chains"] = [sampler.storage, sampler.groups, sampler.width]
        if self._saved is None:
            return None
        self._check("statistics")
        (header, arrays), self._saved = self._saved, None

        def listed(name: str) -> list[np.ndarray]:
            return [arrays[f"{name}{k}"] for k in range(len(arrays)) if f"{name}{k}" in arrays]

        alternative, sums = self._request.settings.alternative, listed("sums")
        standards = list(zip(measures, listed("standard"), strict=True))
        scorers = [Scorer(measure, alternative, standard) for measure, standard in standards]
        if header["version"] == 1:
            each = zip_longest(standards, sums)
            pairs = [Scorer.from_version_1(m, alternative, x, own) for (m, x), own in each]
            scorers, sums = [pair[0] for pair in pairs], [x for _, x in pairs if x is not None]
        # Another version may have mixed other kernels, whose acceptances then start afresh.
        fresh = sampler.start().moves
        moves = arrays["moves"] if arrays["moves"].shape == fresh.shape else fresh
        run = Run(
            Chains(arrays["state"], arrays["keys"], moves, header["step"]),
            **{name: header[name] for name in _SCALARS},
            scorers=scorers,
            pieces=[[*map(_retied, measures, listed("series"))]] if header["rounds"] else [],
            earlier=[*map(_retied, measures, listed("earlier"))],
            sums=sums,
        )
        before, now = (_most_draws(x["settings"]) for x in (header, self._identity))
        counted = int(min(run.made, before))
        if counted > now:
            raise InputError(
                f"The checkpoint {self._path} already holds {counted:,} draws. It was left as it "
                "is: ask for at least as many, or give another path."
            )
        # Version 1 may have drawn from only some of its chains.
        whole_rounds = header["version"] > 1 and (counted == run.made or before == now)
        return run if whole_rounds else run.set_aside(counted)

    def _check(self, *parts: str) -> None:
        assert self._saved is not None
        for part in parts:
            value, saved = json.loads(json.dumps(self._identity[part])), self._saved[0].get(part)
            if part == "settings":
                other = [k for k in value if k not in _TARGETS and (saved or {}).get(k) != value[k]]
                part, value, saved = f"settings ({', '.join(other)})", other, []
            if saved != value:
                if part == "data":
                    null = self._saved[0].get("null")
                    part = "data or another null model" + f" (its own is {null!r})" * bool(null)
                raise from_another_run(self._path, part)

    def save(self, run: Run, now: bool = False) -> None:
        began = time.monotonic()
        if self._path is None or process_index() or not (now or began >= self._due):
            return
        header = {"format": FORMAT, "version": VERSION, "step": run.chains.step, **self._identity}
        header |= {name: getattr(run, name) for name in _SCALARS}
        arrays: dict[str, Any] = dict(zip(("state", "keys", "moves"), run.chains, strict=False))
        lists = {"series": run.series(), "earlier": run.earlier, "sums": run.sums}
        for name, each in (lists | {"standard": [x.standard for x in run.scorers]}).items():
            arrays |= {f"{name}{k}": array for k, array in enumerate(each)}
        try:
            with atomic_write(self._path) as stream:
                np.savez(stream, header=json.dumps(header | {"arrays": list(arrays)}), **arrays)
            self.notes = ()
        except OSError as error:
            if not self.notes:
                warnings.warn(unwritten(self._path, error), stacklevel=2)
            self.notes = (unwritten(self._path, error),)
        # Saving never takes more than a twentieth of the time.
        self._due = began + max(_SECONDS_BETWEEN_SAVES, 20 * (time.monotonic() - began))


def _retied(measure: Measure, series: np.ndarray) -> np.ndarray:
    """A tie is kept as the observed value, which another release may have rounded otherwise."""
    if measure.observed.ndim:
        return series
    return np.where(abs(series - measure.observed) <= measure.tolerance, measure.observed, series)


def unwritten(path: Path, error: OSError) -> str:
    return (
        f"The checkpoint {path} could not be written ({error.strerror or error}), so it lacks the "
        "latest draws. The run went on without it. Make room there, or give another path."
    )


def _most_draws(settings: dict[str, Any]) -> float:
    return settings["draws"] or settings["max_draws"] or math.inf


def from_another_run(path: Path | None, other: str) -> InputError:
    return InputError(
        f"The checkpoint {path} is from a run with other {other}. It was left as it is: repeat "
        "that run to resume it, or give another path."
    )


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"The checkpoint's folder {path.parent} does not exist. Create it first.")


def saved_seed(path: Path) -> int | None:
    check_folder(path)
    return saved[0]["seed"] if (saved := load(path, _from_archive, FORMAT, VERSION)) else None


def load(path: Path, read: Callable[[Path], Saved], kind: str, newest: int) -> Saved | None:
    """What `read` finds in a sound file of this format, or None if there is no file."""
    if not path.exists():
        return None
    try:
        header, arrays = read(path)
        if header["format"] != kind:
            raise ValueError("it is another kind of file")
        if header["version"] <= newest:
            if set(arrays) != {*header.get("arrays", ())} or not isinstance(header["seed"], int):
                raise ValueError("a part is missing")
            return header, arrays
    except MemoryError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and json each have their own
        raise InputError(
            f"{path} is damaged or is not a checkpoint ({error}). It was left as it is: delete it "
            "to start again, or give another path."
        ) from None
    raise InputError(
        f"The checkpoint {path} has format version {header['version']}, and this jaxgraver "
        f"reads up to version {newest}. Upgrade jaxgraver to resume it."
    )


def _from_archive(path: Path) -> Saved:
    from zipfile import ZipFile

    with open(path, "rb") as stream:
        if ZipFile(stream).testzip() is not None:
            raise ValueError("a checksum fails")
        stream.seek(0)
        arrays = dict(np.load(stream, allow_pickle=False))
    return json.loads(str(arrays.pop("header"))), arrays


def _null_model(constraints: Constraints) -> list[str]:
    """As format 2 spells what `keep` can ask for, and then any other list of terms in full."""
    blocks, strata = (
        tuple(sorted({grouping.signature for grouping in groupings}))
        for groupings in (constraints.blocks, constraints.strata)
    )
    kept = repr((constraints.mutual, blocks, strata, constraints.connected))
    if constraints.among("degrees", *KEEPABLE):
        return [kept]
    return sorted(map(repr, constraints.signature))


def _digest(request: Request) -> str:
    table = request.network.table
    description: list[Any] = [table.kind, table.array_shape, float(table.default_cap)]
    if table.loops or table.constraints.extra:
        description += [table.loops, *_null_model(table.constraints)]
    if table.weights is not None:
        description.append(hashlib.sha256(table.weights.astype("<f8").tobytes()).hexdigest())
    digest = hashlib.sha256(json.dumps(description).encode())
    for array in (*table.counts, *table.caps, *table.fixed):
        digest.update(np.append(np.size(array), array).astype("<f8").tobytes())
    return digest.hexdigest()
