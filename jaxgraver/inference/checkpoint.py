"""The state of a run on disk: an .npz of plain arrays with a JSON header.

That of many networks is a folder with one for each, and a JSON manifest of what they share.
"""

import hashlib
import json
import math
import time
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxgraver.data.constraints import Constraints
from jaxgraver.errors import InputError
from jaxgraver.inference.observing import Observer
from jaxgraver.inference.request import Request
from jaxgraver.inference.scoring import Scorer
from jaxgraver.inference.standard import Standard
from jaxgraver.inference.tallies import PLAIN_ROWS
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
_MANY_FORMAT, _MANY_VERSION = "jaxgraver checkpoint of many networks", 1
_MANIFEST = "jaxgraver.json"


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
        self._saved = _load(self._path) if self._path else None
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
        standards = listed("standard")
        if header["version"] == 1:  # which goes on with z-scores and no histogram
            standards = [Standard(*rows).rows() for rows in standards]
            sums = [np.insert(x, [x.shape[-2]] * (PLAIN_ROWS - x.shape[-2]), 0, -2) for x in sums]
        scorers = [Scorer(m, alternative, x) for m, x in zip(measures, standards, strict=True)]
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
        settings = header["settings"], self._identity["settings"]
        before, now = (x["draws"] or x["max_draws"] or math.inf for x in settings)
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
                raise _from_another_run(self._path, part)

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
                warnings.warn(_unwritten(self._path, error), stacklevel=2)
            self.notes = (_unwritten(self._path, error),)
        # Saving never takes more than a twentieth of the time.
        self._due = began + max(_SECONDS_BETWEEN_SAVES, 20 * (time.monotonic() - began))


def _retied(measure: Measure, series: np.ndarray) -> np.ndarray:
    """A tie is kept as the observed value, which another release may have rounded otherwise."""
    if measure.observed.ndim:
        return series
    return np.where(abs(series - measure.observed) <= measure.tolerance, measure.observed, series)


def _unwritten(path: Path, error: OSError) -> str:
    return (
        f"The checkpoint {path} could not be written ({error.strerror or error}), so it lacks the "
        "latest draws. The run went on without it. Make room there, or give another path."
    )


def _from_another_run(path: Path | None, other: str) -> InputError:
    return InputError(
        f"The checkpoint {path} is from a run with other {other}. It was left as it is: repeat "
        "that run to resume it, or give another path."
    )


def _check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"The checkpoint's folder {path.parent} does not exist. Create it first.")


def saved_seed(path: Path) -> int | None:
    _check_folder(path)
    return saved[0]["seed"] if (saved := _load(path)) else None


def _load(path: Path, kind: str = FORMAT, newest: int = VERSION) -> Saved | None:
    """What is in a sound file of this format, or None if there is no file."""
    if not path.exists():
        return None
    try:
        header, arrays = _read(path) if kind == FORMAT else (json.loads(path.read_bytes()), {})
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


def _read(path: Path) -> Saved:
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


def claim_folder(folder: Path, identity: dict[str, Any]) -> None:
    """Create the folder for a call with this identity, or check that it is that call's."""
    if saved := manifest(folder):
        if other := [part for part, value in identity.items() if saved.get(part) != value]:
            raise _from_another_run(folder, " and ".join(other))
        return
    try:
        folder.mkdir(exist_ok=True)
        if process_index() == 0:
            with atomic_write(folder / _MANIFEST) as stream:
                header = {"format": _MANY_FORMAT, "version": _MANY_VERSION} | identity
                stream.write(json.dumps(header).encode())
    except OSError as error:
        warnings.warn(_unwritten(folder, error), stacklevel=3)


def path_in_folder(folder: Path, name: Hashable, seed: int) -> Path:
    """A network's seed follows from its data, so one that has been edited starts afresh."""
    return folder / f"{hashlib.sha256(ascii((str(name), seed)).encode()).hexdigest()[:20]}.npz"


def manifest(folder: Path) -> dict[str, Any]:
    """What the runs in the folder share, or nothing if it is new."""
    _check_folder(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"Many networks need a folder as a checkpoint, and {folder} is a file.")
    saved = _load(folder / _MANIFEST, _MANY_FORMAT, _MANY_VERSION)
    return saved[0] if saved else {}
