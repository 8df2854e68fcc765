"""Built-in statistics with options, to pass to `exact_test`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True, eq=False)
class Configured:
    """A built-in statistic and its options, which are checked when it meets a network."""

    name: str
    options: tuple[Any, ...] = ()

    def __str__(self) -> str:
        """The command-line form, as far as the options are text."""
        shown = [self.name]
        for option in self.options:
            if not isinstance(option, str):
                break
            shown.append(option)
        while shown[-1] in _DEFAULTS and len(shown) > 1:
            shown.pop()
        return ":".join(shown)


_DEFAULTS = ("rows", "median", "var")


def _configured(name: str, *options: Any) -> Configured:
    # Options are read more than once, which would exhaust a generator.
    return Configured(name, tuple(list(o) if isinstance(o, Iterator) else o for o in options))


def within_groups(groups: Any) -> Configured:
    """The number of edges whose ends are in one group.

    `groups` is the name of a vertex attribute, a mapping from each label to its group, or a
    sequence in the order of `network.vertices`. A vertex with None or NaN is in no group.
    """
    return _configured("within_groups", groups)


def s2(over: Literal["rows", "columns"] = "rows") -> Configured:
    """The mean squared number of columns that two rows share, or of rows that two columns do."""
    return _configured("s2", over)


def c_score(over: Literal["rows", "columns"] = "rows") -> Configured:
    """Stone and Roberts's mean number of checkerboards in a pair of rows, or of columns."""
    return _configured("c_score", over)


def cooccurrence(over: Literal["rows", "columns"] = "rows") -> Configured:
    """For each pair of rows, the number of columns that they share; or the other way round."""
    return _configured("cooccurrence", over)


def t2(items: Any, spread: Literal["var", "mad1", "mad2", "range"] = "var") -> Configured:
    """Ponocny's T2: how widely the persons' scores on a subscale are spread.

    `items` is a list of column labels, a boolean mask, or "attribute=value". `spread` is the
    variance, the mean or the median absolute deviation, or the range, named as in eRm.
    """
    return _configured("t2", items, spread)


def t4(items: Any, group: Any) -> Configured:
    """Ponocny's T4: the number of correct answers that a group of persons gives to some items.

    Each argument is a list of labels, a boolean mask, or "attribute=value".
    """
    return _configured("t4", items, group)


def t10(split: Any = "median") -> Configured:
    """Ponocny's T10: how much two groups of persons disagree on the difficulties of the items.

    `split` is "median" or "mean" of the scores, the name of an attribute, a mapping from each
    person to a group, or a sequence with a group for each row.
    """
    return _configured("t10", split)


def martin_loef(split: Any = "median") -> Configured:
    """Martin-Löf's likelihood ratio for separate Rasch models on two or more subscales.

    `split` is "median" or "mean" of the item totals, the name of an attribute, a mapping from each
    item to a subscale, or a sequence with a subscale for each column.
    """
    return _configured("martin_loef", split)
