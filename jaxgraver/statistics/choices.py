"""From what a user asks for to measures."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.samplers import forms
from jaxgraver.statistics.catalogue import CATALOGUE, canonical, keywords, suitable
from jaxgraver.statistics.declaration import Configured
from jaxgraver.statistics.defining import constant
from jaxgraver.statistics.fingerprints import fingerprint, fingerprint_of_built_in
from jaxgraver.statistics.functions.files import FromFile
from jaxgraver.statistics.measure import Form, Measure, Subset

_PRESENCE_NOTE = (
    "only asks which cells are above 0, but the null model still uses the counts: it keeps each "
    "vertex's total count, not its number of partners. To keep those, as most published tests "
    "do, use --presence or network.presence()."
)


class _BuiltIn(NamedTuple):
    name: str
    keywords: dict[str, Any]


_Choice = _BuiltIn | Callable[[Any], Any]


def check(network: Network, statistics: Any) -> list[str]:
    """The display names, or an `InputError` for a statistic that is unknown or does not suit."""
    return list(_chosen(network, statistics))


def stays_sparse(network: Network, statistics: Any) -> bool:
    """Whether the "edges" layout suits every statistic.

    A user's function gets its matrix as quickly from an edge list as from packed cells.
    """
    chosen = _chosen(network, statistics).values()
    return all(CATALOGUE[choice.name].sparse for choice in chosen if isinstance(choice, _BuiltIn))


def has_functions(network: Network, statistics: Any) -> bool:
    """Whether any is a user's function, whose cost nobody knows."""
    return not all(isinstance(x, _BuiltIn) for x in _chosen(network, statistics).values())


def only_reads(network: Network, statistics: Any) -> Subset | None:
    """The rows, or the columns, outside which none of the statistics looks."""
    if has_functions(network, statistics):
        return None
    read = [measure.reads for measure in prepare(network, statistics, "edges")]
    subsets = list(filter(None, read))
    if len(subsets) < len(read) or len({subset.side for subset in subsets}) > 1:
        return None
    return Subset(subsets[0].side, reduce(or_, (subset.chosen for subset in subsets)))


def prepare(
    network: Network, statistics: Any, layout: forms.Form, *, gpu: bool = False, draws: float = 0
) -> list[Measure]:
    """One `Measure` for each statistic, in order and with distinct names.

    `draws` is how many the run expects, which decides whether a user's function is traced.
    """
    measures, form = [], Form.of(network, layout, gpu)
    for name, choice in _chosen(network, statistics).items():
        if isinstance(choice, _BuiltIn):
            digest, built = fingerprint_of_built_in(*choice), _built_in(network, form, choice, name)
        else:
            from jaxgraver.statistics.functions.building import from_function

            digest, built = fingerprint(choice), from_function(network, form, choice, name, draws)
        measures.append(replace(built, name=name, fingerprint=digest))
    return measures


def _built_in(network: Network, form: Form, choice: _BuiltIn, name: str) -> Measure:
    declared, table = CATALOGUE[choice.name], network.table
    built, null = declared.build(network, form, **choice.keywords), table.constraints
    presence = declared.presence
    presence = presence(choice.keywords) if callable(presence) else presence
    if (presence and null.keeps("ties")) or (declared.structural and null.named("relabel")):
        return constant(form, built.observed, entries=built.entries, extreme=built.extreme)
    keeps_counts = (null.keeps("rows") or null.keeps("columns")) and not null.keeps("weights")
    if presence and keeps_counts and table.counts.values.max(initial=0) > 1:
        return replace(built, note=f"{name} {_PRESENCE_NOTE} {built.note}".strip())
    return built


def _chosen(network: Network, statistics: Any) -> dict[str, _Choice]:
    if isinstance(statistics, Mapping):
        for name in statistics:
            if not isinstance(name, str) or not name:
                raise InputError(f"A statistic's display name must be text, not {name!r}.")
        named = list(statistics.items())
    else:
        listed = statistics if isinstance(statistics, list | tuple) else [statistics]
        named = [(_display_name(given), given) for given in listed]
    if not named:
        raise InputError(f"No statistic is given. {_advice(network)}")
    chosen: dict[str, _Choice] = {}
    taken = {name for name, _ in named}
    for name, given in named:
        if name in chosen:
            numbered = (f"{name}_{k}" for k in range(2, len(named) + 2))
            name = next(new for new in numbered if new not in taken and new not in chosen)
        chosen[name] = _choice(network, given)
    return chosen


def _display_name(given: Any) -> str:
    if isinstance(given, str | Configured):
        return str(given)
    if isinstance(given, FromFile):
        return given.name
    name = getattr(getattr(given, "func", given), "__name__", type(given).__name__)
    return "statistic" if name == "<lambda>" else name


def _choice(network: Network, given: Any) -> _Choice:
    if inspect.isfunction(given) and given.__module__ == __package__:
        given = given.__name__  # jg.statistics.s2, with the brackets left off
    if callable(given):
        return given
    statistic = _parsed(network, given) if isinstance(given, str) else given
    if not isinstance(statistic, Configured):
        raise InputError(
            f"{given!r} is not a statistic. Give a name, a function of the matrix, or a list or "
            f"dict of those. {_advice(network)}"
        )
    try:
        return _BuiltIn(statistic.name, keywords(network, statistic))
    except InputError as error:
        raise InputError(f"Cannot use {statistic.name}. {error} {_advice(network)}") from None


def _parsed(network: Network, text: str) -> Configured:
    name = canonical(text)
    if name not in CATALOGUE:
        from difflib import get_close_matches

        close = get_close_matches(name, CATALOGUE, 1)
        guess = f" Did you mean {close[0]!r}?" if close else ""
        if "," in name:
            guess = " Give several as a list, or repeat --statistic."
        raise InputError(f"There is no statistic {text!r}.{guess} {_advice(network)}")
    n_options = len(CATALOGUE[name].options)
    if ":" in text and not n_options:
        raise InputError(f"{name} has no options, and {text!r} gives one. Leave it out.")
    return Configured(name, tuple(text.split(":", n_options)[1:]))


def _advice(network: Network) -> str:
    ready = suitable(network)
    others = [
        name
        for name, entry in CATALOGUE.items()
        if any(option.default is option.empty for option in entry.options)
        and entry.need.met(network)
        and name not in map(canonical, ready)
    ]
    more = f"; and, with options, {', '.join(others)}" if others else ""
    return f"These suit the data: {', '.join(ready)}{more}."
