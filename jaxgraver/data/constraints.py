"""What a null model keeps of the data: a list of terms, each bound to one table."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.errors import InputError

if TYPE_CHECKING:
    from jaxgraver.data.network import Network
    from jaxgraver.data.table import Integers, Table


class Grouping(NamedTuple):
    """A partition of a table's nodes.

    Attributes:
        of: the group of each node, from 0. A directed vertex has two nodes, as in `Table.degrees`.
            The two sides of two-mode data share no group.
        labels: each group's value, as the user gave it.
        name: the vertex attribute that it came from, if any.
        by_degree: whether a node's group is its degree.
    """

    of: NDArray[np.int64]
    labels: tuple[Hashable, ...]
    name: str = ""
    by_degree: bool = False

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def signature(self) -> bytes:
        """The same for two groupings exactly when they are the same partition."""
        first = np.unique(self.of, return_index=True)[1]
        return first[self.of].astype("<i8").tobytes()


class Request(NamedTuple):
    """What a term is made from: the text after its colon, and the keywords of `Null`."""

    network: "Network"
    option: str
    data: Mapping[str, Any]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Term:
    """One thing that every draw shares with the data. Each is a module of `nulls.terms`.

    Its fields hold what the user gave it, and are saved under their names. The values to keep are
    always those of the table's own cells.

    Attributes:
        name: its word in an expression.
        place: where it stands in one.
        options: what may follow its name and a colon; None for anything.
        keywords: the keywords of `Null` that it reads.
        of_weights: whether it reads the weights of a weighted network, and not just the ties.
        model: the name of the null model, if it gives one.
        words, follow: what `describe` and `implies` give, unless they depend on the table. In
            `words`, `{0}` stands for the term.
    """

    name: ClassVar[str]
    place: ClassVar[int] = 50
    options: ClassVar[tuple[str, ...] | None] = ()
    keywords: ClassVar[tuple[str, ...]] = ()
    of_weights: ClassVar[bool] = False
    model: ClassVar[str] = ""
    words: ClassVar[str]
    follow: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def read(cls, network: "Network") -> "Network":
        """The data in the form that it needs, before any term is bound."""
        return network

    @classmethod
    def bind(cls, request: Request) -> "Term":
        """One that takes an option has it as its first field."""
        return cls(*[request.option] * bool(cls.options))

    def on(self, table: "Table") -> "Term":
        """Itself, or a plainer term that says the same of this table; or else an `InputError`."""
        return self

    def implies(self, table: "Table") -> set[str]:
        """The terms that then hold too, as expressions spell them."""
        return set(self.follow)

    def describe(self, table: "Table") -> str:
        """What every draw has of the data's, as in "the row totals"."""
        return self.words.format(self)

    def design(self, table: "Table", rows: "Integers", columns: "Integers") -> "Integers | None":
        """If it keeps sums of cells: `(k, cells)`, the numbers of the k sums that hold each."""
        return None

    def label(self, network: "Network", number: int) -> Hashable:
        """What a fit calls one of the sums of `design`."""
        return number

    def value(self, table: "Table") -> NDArray[Any]:
        """What is kept, as an array that is equal for two tables exactly when they share it."""
        rows, columns, counts = table.counts
        numbers = self.design(table, rows, columns)
        assert numbers is not None
        sums, which = np.unique(numbers, return_inverse=True)
        return np.stack([sums, np.bincount(which.ravel(), np.tile(counts, len(numbers)))])

    @property
    def signature(self) -> tuple[Hashable, ...]:
        """The same for two terms that keep the same, whatever their data are called."""
        return self.name, *(_digestible(getattr(self, field.name)) for field in fields(self))

    @classmethod
    def number(cls, option: str, of: str, default: int, most: int = 10**9) -> int:
        """An option that says how many classes or bins there are."""
        if option and not (option.isdecimal() and 1 <= int(option) <= most):
            raise InputError(
                f"Cannot keep '{cls.name}:{option}'. Give a whole number of {of} from 1 to "
                f"{most:,}, as in '{cls.name}:{default}'."
            )
        return int(option or default)

    def refuse(self, reason: str) -> InputError:
        return InputError(f"Cannot keep {self.name}: {reason}")

    def __str__(self) -> str:
        option = self.options != () and getattr(self, fields(self)[0].name)
        return f"{self.name}:{option}" if option else self.name


def _digestible(value: Any) -> Any:
    if isinstance(value, Grouping):
        return value.signature
    return value.astype("<f8").tobytes() if isinstance(value, np.ndarray) else value


@dataclass(frozen=True, eq=False)
class Constraints:
    """The terms of a table's null model, none implied by another. `nulls.binding` makes them.

    Attributes:
        implied: all that is kept, the terms included, as expressions spell it.
        stated: whether `null=` gave them. Another `null=` then replaces them all, where it would
            add to what `Network.keep` gave.
    """

    terms: tuple[Term, ...]
    implied: frozenset[str]
    stated: bool = False

    @classmethod
    def degrees_alone(cls) -> "Constraints":
        from jaxgraver.nulls.terms.degrees import Degrees

        return cls((Degrees(),), frozenset({"degrees", "rows", "columns", "total"}))

    def keeps(self, *names: str) -> bool:
        """Whether each is listed or implied, as "rows" and "weights:columns" may be."""
        return self.implied.issuperset(names)

    def named(self, *names: str) -> list[Any]:
        return [term for term in self.terms if term.name in names]

    def among(self, *names: str) -> bool:
        """Whether there is no term but these."""
        return all(term.name in names for term in self.terms)

    @cached_property
    def extra(self) -> tuple[Term, ...]:
        """The terms other than the degrees, so that none means the beta model."""
        return tuple(term for term in self.terms if term.name != "degrees")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(str, self.extra))

    @cached_property
    def mutual(self) -> bool:
        return bool(self.named("mutual"))

    @cached_property
    def connected(self) -> bool:
        return bool(self.named("connected"))

    @cached_property
    def blocks(self) -> tuple[Grouping, ...]:
        return tuple(term.grouping for term in self.named("blocks", "joint_degrees"))

    @cached_property
    def strata(self) -> tuple[Grouping, ...]:
        return tuple(term.grouping for term in self.named("strata"))

    @property
    def signature(self) -> frozenset[tuple[Hashable, ...]]:
        return frozenset(term.signature for term in self.terms)

    def __str__(self) -> str:
        return " + ".join(map(str, self.terms))
