"""Where an experiment's network comes from. Each class is the schema of a file in configs/data."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from omegaconf import MISSING
from scipy.special import expit, softmax

import jaxgraver as jg
from jaxgraver.runtime.arguments import above, whole
from jaxgraver.runtime.memory import require_memory

_BYTES_A_CELL = 100


@dataclass
class Published:
    """What a paper reports for one statistic of the data."""

    observed: float | None = None
    null_mean: float | None = None
    pvalue: float | None = None


@dataclass
class Data:
    """`keep` lists what the null model keeps besides the degrees, as `Network.keep` takes it."""

    published: dict[str, Published] = field(default_factory=dict)
    keep: list[str] = field(default_factory=list)

    def network(self) -> jg.Network:
        return self.load().keep(*self.keep) if self.keep else self.load()

    def load(self) -> jg.Network:
        raise NotImplementedError


@dataclass
class FoodWeb(Data):
    def load(self) -> jg.Network:
        return jg.datasets.foodweb()


@dataclass
class File(Data):
    """A user's file. The fields after `path` are the keywords of `jaxgraver.read`."""

    path: str = MISSING
    format: str | None = None
    directed: bool | None = None
    two_mode: bool | None = None
    presence: bool = False
    count_repeats: bool = False
    loops: bool = False
    weighted: bool = False
    caps: float | int | str | None = None
    allowed: str | None = None
    forbidden: str | None = None
    fixed: str | None = None
    vertices: Any = None
    snapshots: str | None = None
    columns: list[str] | None = None
    skip_columns: Any = None
    skip_rows: Any = None
    set_aside: bool = True
    comments: bool | None = None
    header: bool | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    blank: str | None = None
    missing: Any = None
    unlisted: str | None = None
    totals: str | None = None

    def load(self) -> jg.Network:
        options: dict[str, Any] = asdict(self)
        del options["published"], options["keep"], options["path"]
        if self.caps == "inf":  # YAML's own spelling is .inf
            options["caps"] = math.inf
        return jg.read(self.path, **options)


@dataclass
class Degrees(Data):
    """Some simple graph with these degrees."""

    degrees: list[int] = MISSING

    def load(self) -> jg.Network:
        return jg.Network.from_degrees(self.degrees)


@dataclass
class Parts(Data):
    """A graph written out in the config, in which no edge can lie within a part."""

    parts: dict[str, list[str]] = MISSING
    edges: list[list[str]] = MISSING
    directed: bool = False

    def load(self) -> jg.Network:
        return jg.Network.from_parts(map(tuple, self.edges), self.parts, self.directed)


@dataclass
class Simulation(Data):
    seed: int = 0

    def generator(self, n_cells: int) -> np.random.Generator:
        require_memory(_BYTES_A_CELL * n_cells, "The simulation", "Make it smaller.")
        return np.random.default_rng(whole("data.seed", self.seed, 0))


@dataclass
class Answers(Simulation):
    """The Rasch model, but the second item repeats the answer to the first with chance `copying`.

    Abilities are standard normal, and difficulties run evenly from -1 to 1.
    """

    persons: int = MISSING
    items: int = MISSING
    copying: float = MISSING

    def load(self) -> jg.Network:
        persons, items = whole("data.persons", self.persons, 2), whole("data.items", self.items, 2)
        rng = self.generator(persons * items)
        log_odds = rng.normal(size=(persons, 1)) - np.linspace(-1, 1, items)
        answers = rng.random(log_odds.shape) < expit(log_odds)
        copies = rng.random(persons) < _between("data.copying", self.copying, 0, 1)
        answers[copies, 1] = answers[copies, 0]
        network = jg.Network.from_biadjacency(
            answers, rows=_labels("P", persons), columns=_labels("I", items)
        )
        return replace(network, name="Simulated answers")


@dataclass
class Movers(Simulation):
    """Poisson counts of moves from class i to another class j, `total` of them on average.

    The log mean is a[i] + b[j] - decay * |i - j|, with a and b normal with standard deviation 1/2.
    """

    classes: int = MISSING
    total: float = MISSING
    decay: float = MISSING

    def load(self) -> jg.Network:
        n = whole("data.classes", self.classes, 2)
        total = _between("data.total", above("data.total", self.total, 0), 0, 1e9)
        rng = self.generator(n * n)
        distance = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
        log_mean = np.add.outer(*rng.normal(0, 0.5, (2, n)))
        log_mean -= _between("data.decay", self.decay, -20, 20) * distance
        counts = rng.poisson(total * softmax(np.where(distance > 0, log_mean, -np.inf)))
        network = jg.Network.from_biadjacency(
            np.where(distance > 0, counts, np.nan),
            caps=math.inf,
            rows=_labels("from ", n),
            columns=_labels("to ", n),
        )
        return replace(network, name="Simulated moves")


@dataclass
class Friendships(Simulation):
    """The p1 model: an arc from i to j has log odds density + a[i] + b[j], plus `reciprocity` if
    j names i. The effects a and b are normal with standard deviation 1/2.
    """

    vertices: int = MISSING
    density: float = MISSING
    reciprocity: float = MISSING

    def load(self) -> jg.Network:
        n = whole("data.vertices", self.vertices, 2)
        rng = self.generator(n * n)
        log_odds = np.add.outer(*rng.normal(0, 0.5, (2, n)))
        log_odds += _between("data.density", self.density, -20, 20)
        bonus = _between("data.reciprocity", self.reciprocity, -20, 20)
        i, j = np.triu_indices(n, 1)
        there, back = log_odds[i, j], log_odds[j, i]
        # Each pair is empty, one way, the other way or mutual; Gumbel noise picks by weight.
        log_weights = np.stack([np.zeros(len(i)), there, back, there + back + bonus])
        state = (log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=0)
        arcs = np.zeros((n, n), int)
        arcs[j, i], arcs[i, j] = np.divmod(state, 2)
        network = jg.Network.from_adjacency(arcs, directed=True, vertices=_labels("V", n))
        return replace(network, name="Simulated friendships")


KINDS: dict[str, type[Data]] = {
    "foodweb": FoodWeb,
    "file": File,
    "degrees": Degrees,
    "parts": Parts,
    "answers": Answers,
    "movers": Movers,
    "friendships": Friendships,
}


def _between(name: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise jg.InputError(f"{name} must be from {low:g} to {high:g}, not {value!r}.")
    return value


def _labels(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{k}" for k in range(1, count + 1)]
