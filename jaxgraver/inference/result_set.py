"""What `exact_test_many` returns."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from jaxgraver.data.headers import shown
from jaxgraver.inference.result import Reported, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ResultSet(Reported, Mapping[Hashable, Result]):
    """A mapping from each network's name to its `Result`, in the order given.

    Attributes:
        failures: for each network that could not be read or tested, the reason.
        unfinished: the networks that have no result because of Ctrl-C or the time limit.
        seed: that of the whole call. Each result records its own, for `exact_test`.
    """

    results: Mapping[Hashable, Result]
    failures: Mapping[Hashable, str]
    unfinished: tuple[Hashable, ...]
    seed: int
    seconds: float

    @property
    def partial(self) -> bool:
        """Whether the call was interrupted or ran out of time."""
        return bool(self.unfinished) or any(result.partial for result in self.values())

    @property
    def converged(self) -> bool:
        """Whether the call ran to its end, and each result has converged. See `failures` too."""
        return not self.unfinished and all(result.converged for result in self.values())

    def __getitem__(self, name: Hashable) -> Result:
        if name in self.results:
            return self.results[name]
        if name in self.failures:
            raise KeyError(f"{name!r} could not be tested: {self.failures[name]}")
        raise KeyError(f"There is no result for {name!r}. Some that have one: {shown([*self], 5)}")

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def to_pandas(self, entries: bool = False) -> "DataFrame":
        """A row for each network and statistic; with `entries`, for each entry of an array too."""
        from jaxgraver.report.pandas_export import results_frame

        return results_frame(self, entries)

    def plot(self) -> "Figure":
        """A panel for each statistic, with the z-score of each network."""
        from jaxgraver.report.plots import plot_networks

        return plot_networks(self)
