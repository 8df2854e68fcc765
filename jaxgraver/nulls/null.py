"""`Null`: a null model as its user writes it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.checks import KEEP_WEIGHTS, require_weights
from jaxgraver.data.constraints import Request, Term
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.table import Table
from jaxgraver.errors import InputError
from jaxgraver.nulls.binding import catalogue, constrained
from jaxgraver.nulls.terms.margin import margins_in, split_outside_brackets, with_moves

Data = TypeVar("Data", bound=Network)
KEEPABLE = "mutual", "blocks", "joint_degrees", "strata", "connected"
# The names that vegan, picante and bipartite give to null models.
_ON_PRESENCES = {"r00": "total", "r0": "rows", "c0": "columns"}
_ON_PRESENCES |= dict.fromkeys(("tswap", "curveball"), "degrees")
_ON_COUNTS = {"r00_ind": "total", "r0_ind": "rows", "c0_ind": "columns", "r2dtable": "degrees"}
_ON_TIES = dict.fromkeys(("trialswap", "independentswap"), "degrees + weights:columns")
_ON_ANY = {
    "r00_samp": "weights",
    **dict.fromkeys(("r0_samp", "richness", "sample.pool"), "weights:rows"),
    **dict.fromkeys(("c0_samp", "frequency"), "weights:columns"),
    "taxa.labels": "relabel:columns",
}
_NEAREST = {
    "'fitted', which keeps both margins on average, or 'rows'": "r1 r2",
    "'degrees'": "swap quasiswap greedyqswap backtrack",
    "'degrees + links'": "vaznull swap.web swap_count quasiswap_count",
    "'weights'": "shuffle.web r00_both swsh_samp swsh_both",
    "'weights:rows'": "r0_both phylogeny.pool swsh_samp_r swsh_both_r abuswap_r",
    "'weights:columns'": "c0_both swsh_samp_c swsh_both_c abuswap_c",
}
_ALIASES = _ON_PRESENCES | _ON_COUNTS | _ON_TIES | _ON_ANY


class Null:
    """The set of all networks that share some things with the data.

    Wherever a function takes `null`, the expression alone will do unless a term needs data.

    Args:
        expression: the terms, joined by "+", as in "degrees + mutual" or "rows".
        data: a term's data, as in `blocks=[0, 0, 1, 1]` or `lengths=distances`. Margins take
            `moves`, a matrix or the path of one in 4ti2's format, for the chains to use too.

    >>> str(Null("degrees+blocks", blocks=[0, 0, 1, 1]))
    'degrees + blocks'
    """

    def __init__(self, expression: str = "degrees", **data: Any) -> None:
        if not isinstance(expression, str):
            raise InputError(
                f"A null model is text such as 'degrees + mutual', or a Null, not {expression!r}."
            )
        self._pieces = tuple(split_outside_brackets(expression.rpartition("~")[2], "+"))
        if not all(self._pieces):
            raise InputError(
                f"The null model {expression!r} lacks a term. Join terms with '+', as in "
                "'degrees + mutual'."
            )
        self._data = data
        self._of: Network | None = None
        found = (catalogue().get(_parts(piece)[0]) for piece in self._pieces)
        taken = {keyword for term in found if term for keyword in term.keywords}
        taken |= {"moves"}  # of margins, which only a table can tell from other words
        if unused := sorted(set(data) - taken):
            raise InputError(
                f"No term of {str(self)!r} takes the keyword {unused[0]}. Add the term that does, "
                "or leave it out."
            )

    def __str__(self) -> str:
        return " + ".join(self._pieces)

    def __repr__(self) -> str:
        return f"Null({str(self)!r}{''.join(f', {keyword}=...' for keyword in self._data)})"

    def __eq__(self, other: object) -> bool:
        """Whether they are written alike. Their data are not compared."""
        return self._pieces == other._pieces if isinstance(other, Null) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._pieces)


def null_with(expression: str | None, **data: Any) -> Null | None:
    """From a command line or a config, where None stands for what is not given."""
    data = {keyword: value for keyword, value in data.items() if value is not None}
    return Null(expression or "degrees", **data) if expression is not None or data else None


def null_of(network: Network) -> Null:
    """The null model that a network is under, with its terms' data."""
    null = Null()
    null._pieces, null._of = tuple(map(str, network.table.constraints.terms)), network
    return null


def under(network: Network, null: Null | str | None) -> Network:
    """The network under a null model, beside what `keep` gave it. None leaves it as it is."""
    if null is None:
        return network
    null = null if isinstance(null, Null) else Null(null)
    notes: list[str] = []
    for word in {_parts(piece)[0] for piece in null._pieces} - {*getattr(network, "names", ())}:
        if word in catalogue() and not network.table.multiway:
            network = catalogue()[word].read(network)
    if null._of is not None and null._of.vertices == network.vertices:
        terms = list(null._of.table.constraints.terms)
    else:
        terms = [term for piece in null._pieces for term in _terms(network, piece, null, notes)]
    if (moves := null._data.get("moves")) is not None:
        terms = with_moves(terms, moves, network.table)
    if not (own := network.table.constraints).stated:
        terms += own.named(*KEEPABLE)
    table = constrained(network.table, terms, stated=True)
    return replace(network, table=table, notes=(*network.notes, *notes))


def keeping(network: Data, texts: Iterable[Any], keywords: Iterable[Any]) -> Data:
    """`Network.keep`, with its keywords in the order of `KEEPABLE`."""
    own, notes = network.table.constraints, list[str]()
    terms = [*own.terms]
    for text in texts:
        if not (isinstance(text, str) and _parts(text)[0] in KEEPABLE):
            raise InputError(
                f"Cannot keep {text!r}. Choose 'mutual', 'blocks:GROUPING', 'joint_degrees', "
                "'strata:GROUPING' or 'connected', each as an argument of its own, or a grouping "
                "by keyword, as in blocks=[0, 0, 1, 1]. Other null models go by null= or --null."
            )
        terms.append(_bound(network, text, {}, notes))
    for word, given in zip(KEEPABLE, keywords, strict=True):
        if not (grouped := catalogue()[word].keywords) and not isinstance(given, bool | np.bool_):
            raise InputError(f"{word} must be True or False, not {given!r}.")
        if given is not None if grouped else given:
            terms.append(_bound(network, word, {word: given}, notes))
    table = constrained(network.table, terms, own.stated)
    return replace(network, table=table, notes=(*network.notes, *notes))


def _terms(network: Network, piece: str, null: Null, notes: list[str]) -> list[Term]:
    if isinstance(network, ContingencyTable):
        word = _parts(piece)[0]
        if word in network.names or word not in catalogue():
            return margins_in(piece, network.names)
        if piece == "degrees":
            return margins_in(".", network.names)
    ours = _translated(piece, network.table, notes).split(" + ")
    return [_bound(network, each, null._data, notes) for each in ours]


def _bound(network: Network, piece: str, data: Mapping[str, Any], notes: list[str]) -> Term:
    word, option = _parts(piece)
    if (term := catalogue().get(word)) is None:
        from difflib import get_close_matches

        close = get_close_matches(word, [*catalogue(), *_ALIASES], 1)
        guess = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(
            f"A null model has no term {piece!r}.{guess} The terms are: {', '.join(catalogue())}."
        )
    if network.table.multiway and word not in ("total", "fitted"):
        raise InputError(
            f"Cannot keep {piece!r} of a table with three or more factors. Name its margins, as in "
            "'A*B + C'."
        )
    if option and term.options is not None and option not in term.options:
        forms = [word, *(f"{word}:{each}" for each in term.options)]
        what = f"no option {option!r}" if term.options else "no grouping or other option"
        raise InputError(
            f"Cannot keep {piece!r}: {word} takes {what}. Write {' or '.join(map(repr, forms))}."
        )
    if word == "ties" or (term.of_weights and word != "relabel"):  # labels move with any values
        require_weights(network.table, f"The null model's term {piece!r}")
    return term.bind(Request(network, option, data, notes))


def _parts(piece: str) -> tuple[str, str]:
    word, _, option = (part.strip() for part in piece.partition(":"))
    return word.replace("-", "_"), option


def _translated(name: str, table: Table, notes: list[str]) -> str:
    """Our expression for another program's name, and any other text as it is."""
    for ours, theirs in _NEAREST.items():
        if name in theirs.split():
            raise InputError(
                f"{name} is a recipe whose draws follow no stated law, so it gives no exact "
                f"p-value. The nearest null model here is {ours}."
            )
    if name in _ON_PRESENCES and table.valued:
        mend = f"Use presence() or --presence; or {_ALIASES[name]!r}, to keep the values"
        raise InputError(f"{name} is for 0/1 data. {mend}.")
    if name in _ON_COUNTS and table.max_cap != float("inf"):
        mend = f"Use restrict(caps=math.inf) or --caps inf; or {_ALIASES[name]!r}, to keep the caps"
        raise InputError(f"{name} is for counts with no cap. {mend}.")
    if name in _ON_TIES and not table.binary:
        raise InputError(f"{name} moves abundances whole. {KEEP_WEIGHTS}.")
    if name == "independentswap":
        notes.append(
            "independentswap was drawn uniformly, as trialswap is. picante's own favours matrices "
            "with many checkerboards a little."
        )
    return _ALIASES.get(name, name)
