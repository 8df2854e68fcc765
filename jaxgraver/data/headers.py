"""The column names that people give to edge lists and matrices."""

import re
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from jaxgraver.errors import InputError

_NAMED_ENDS = (
    "source/target from/to src/dst src/dest source/destination origin/destination sender/receiver "
    "sender/recipient ego/alter tail/head"
)
_ENDS = [
    *(pair.split("/") for pair in _NAMED_ENDS.split()),
    *(
        (stem + first, stem + second)
        for stem in ("node", "vertex", "id", "actor", "gene", "protein", "person", "name")
        for first, second in ("12", "ab")
    ),
]
_CONTESTS = {("winner", "loser"), ("win", "lose"), ("won", "lost")}
# The names of two ends that give each edge a direction, in either order.
_ARCS = (
    "predator/prey consumer/resource citing/cited follower/followee donor/recipient "
    "sender/receiver sender/recipient actor/recipient regulator/target aggressor/victim"
)
WEIGHT_NAMES = ("weight", "weights", "count", "counts", "freq", "frequency", "value", "n", "w")
COUNT_NAMES = WEIGHT_NAMES[:-2]  # one letter may as well head a column of a matrix
ANSWER_NAMES = ("resp", "response", "answer", "correct", "score", "rating", "abundance", "visits")
MAF = ("tumorsamplebarcode", "hugosymbol")  # the sample and the gene of a mutation annotation file
ID_NAMES = {"", "x", "unnamed0", "id", "name", "label", "row", "index", "node", "vertex", "person"}
ID_NAMES |= {"subject", "participant", "respondent", "student", "site", "plot", "sample", "year"}
ID_NAMES |= {"examinee", "patient", "otu", "nr"}
COUNTER_NAMES = {"", "x", "unnamed0", "index", "row"}  # what R and pandas call their row numbers
# An aphid is not an id.
_ID = re.compile(
    r"[a-z]I[dD]$|(?i:(^|[\W_])id([\W_]|$)|^([psu]|case|user|stud|subj|resp|obs|otu|"
    + "|".join(ID_NAMES - {""})
    + ")id$)"
)
_TOTAL = re.compile(r"(grand|row|col|column)?(total|sum|margin|summe|gesamt|somme)s?|all")
_END_SUFFIX = re.compile(r"(?<=...)(nodeid|node|id|name)$|(?<=to)(nodeid|node|id)$")
_KINDS = re.compile(
    r"(?:(?P<person>person|subj|subject|participant|respondent|student|examinee|user)"
    r"|(?P<item>item|question|task)|(?P<id>p?id)|(rater|actor|author|movie|product|event|paper|group"
    r"|species|site|plot|island|plant|pollinator|host|parasite|gene|sample|otu|director|board|firm"
    r"|club))s?(?:id)?"
)
_COVARIATE = re.compile(
    r"(sex|gender|geschlecht|sexe|sexo|age|agegroup|(study|focal)?group|grp|gruppe|grade|class"
    r"|school|country|region|treat(ment)?|condition|cohort|booklet|wave|year|date|lat|latitude|lon"
    r"|long|longitude|elevation|altitude|race|ethnicity|taxonomy|(consensus)?lineage|kingdom"
    r"|phylum|order|family|genus|guild|habitat|comments?|notes?|remarks?)(id|code)?"
)
_EFFORT = re.compile(
    r"(num|numbers?|no|nr|n|total)(of)?(hosts|flowers|plants|droppings|samples|individuals|traps)"
    r"|\w+(sampled|examined|analy[sz]ed|observed|surveyed|captured)|\w*(abundances?|effort)"
    r"|frequencyofoccurrences?|(sampling|observation|trap)(hours|time|days|nights)|samplesize|indiv"
    r"|(obs)?(hours|minutes)|obstime|n(um|o)?(plots|quadrats|units)|(plot|quadrat)(no|num)"
)
# What is measured at a site or of an animal, with any unit.
_MEASURE = re.compile(
    r"(water|soil|air|mean|max|min|total|releve|plot|body|canopy)?(depth|temp(erature)?|ph|salinity"
    r"|alt(itude)?|elev(ation)?|slope|aspect|cover(\w+layer)?|area|moisture|humidity|oxygen"
    r"|conductivity|rain(fall)?|precipitation|distance|(ea|we)sting|northing|month|mass|height"
    r"|lat(itude)?|longitude)([ck]?m2?|mm|c|deg\w*|pct|percent|psu|k?g|ha)?"
)
LETTER_ENDS = (["u", "v"], ["i", "j"], ["x", "y"])
NO_WEIGHT = re.compile(
    r"years?|month|day|week|date|ts?|time|hour|timestamp|wave|(edge)?id|type|layer"
    r"|chr(om(osome)?)?|(start|end)?pos(ition)?|start|end"
)


class Roles(NamedTuple):
    """The positions of an edge list's columns."""

    source: int
    target: int
    weight: int | None = None
    trials: int | None = None

    def among(self, columns: Sequence[int]) -> "Roles":
        """The same roles in a whole table, if they were found among these of its columns."""
        found: Any = (None if j is None else columns[j] for j in self)
        return Roles(*found)


@lru_cache(2**14, typed=True)
def plain(name: Hashable) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def gist(label: str) -> str:
    """What is left of a label in any spelling: Newick and R change its spaces, and "1" is "X1"."""
    return plain(f"x{label}" if label[:1].isdigit() else label)


def is_total(label: Any) -> bool:
    return bool(_TOTAL.fullmatch(plain(label)))


def names_labels(name: Any) -> bool:
    """Whether a matrix's first column, under this header, holds row labels even if numbers."""
    return plain(name) in ID_NAMES or bool(_ID.search(str(name)))


def named_ends(header: Sequence[Any]) -> tuple[int, int] | None:
    names = {_END_SUFFIX.sub("", plain(x)): j for j, x in reversed([*enumerate(header[:100])])}
    for source, target in _ENDS:
        # With a "node3" beside them, "node1" and "node2" label the columns of a matrix.
        third = source[:-1] + {"1": "3", "a": "c"}.get(source[-1], "?")
        if source in names and target in names and third not in names:
            return names[source], names[target]
    return None


def are_contests(names: Sequence[Any]) -> bool:
    return tuple(map(plain, names)) in _CONTESTS


def are_arcs(names: Sequence[Any]) -> bool:
    ends = {*map(plain, names)}
    return are_contests(names) or any({*pair.split("/")} == ends for pair in _ARCS.split())


def named_roles(header: Sequence[Any], ends: tuple[int, int]) -> Roles:
    if are_contests([header[j] for j in ends[::-1]]):
        ends = ends[::-1]
    others = {plain(name): i for i, name in enumerate(header) if i not in ends}
    weight = next((others[name] for name in (*WEIGHT_NAMES, "successes") if name in others), None)
    return Roles(*ends, weight, others.get("trials"))


def position_of(column: Any, header: Sequence[Any], what: str = "column") -> int:
    """The position of the column with this name or, failing that, this number from 1."""
    if not isinstance(column, bool) and column in header:
        return list(header).index(column)
    names = [plain(name) for name in header]
    if (name := plain(str(column))) and name in names and not isinstance(column, int):
        return names.index(name)
    if str(column).isdecimal() and 1 <= int(column) <= len(header):
        return int(column) - 1
    shown = ", ".join(repr(name) for name in header[:12] if name != "")
    raise InputError(
        f"There is no {what} {column!r}. Give a number from 1 to {len(header)}"
        + (f", or a name: {shown}." if shown else ".")
    )


def positions_of(columns: Sequence[Any], header: Sequence[Any]) -> list[int]:
    return [position_of(name, header) for name in columns]


def shown(names: Sequence[Any], most: int = 3, as_text: Callable[[Any], str] = repr) -> str:
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(map(as_text, names[:most])) + more


def listed(columns: str | Sequence[Any]) -> list[Any]:
    return [name.strip() for name in columns.split(",")] if isinstance(columns, str) else [*columns]


def chosen_roles(columns: str | Sequence[Any], header: Sequence[Any]) -> Roles:
    names = listed(columns)
    positions = positions_of(names, header)
    if not 2 <= len(set(positions)) == len(positions) <= 4:
        raise InputError(
            f"columns=... has {names!r}. Name two to four different columns: the source, the "
            "target, and then the weight and the trials if there are any."
        )
    return Roles(*positions)


def kind_of(name: Any) -> str | None:
    """What a column with this header lists, if the name is a usual one."""
    found = _KINDS.fullmatch(plain(name))
    return (found.lastgroup or found[4]) if found else None


def are_two_kinds(names: Sequence[Any]) -> bool:
    return len({*map(kind_of, names)} - {None}) == 2


def is_covariate(name: str) -> bool:
    return bool(_COVARIATE.fullmatch(plain(name)))


def is_effort(name: str) -> bool:
    return bool(_EFFORT.fullmatch(plain(name.partition("(")[0])))


def is_measure(name: str) -> bool:
    return bool(_MEASURE.fullmatch(plain(re.split(r"[(\[]", name)[0])))


def named_columns(header: Sequence[Any]) -> Roles | None:
    """The roles that a header names: a source and a target, or persons and items."""
    if ends := named_ends(header):
        return named_roles(header, ends)
    names = [plain(name) for name in header]
    if set(MAF) <= set(names):
        return Roles(names.index(MAF[0]), names.index(MAF[1]))
    kinds = [kind_of(name) for name in header[:30]]
    if kinds.count("sample") == kinds.count("gene") == 1 and {*kinds[:2]} != {"sample", "gene"}:
        return named_roles(header, (kinds.index("sample"), kinds.index("gene")))
    persons = [j for j, kind in enumerate(kinds) if kind == "person"]
    persons = persons or [j for j, kind in enumerate(kinds) if kind == "id"]
    if not persons or kinds.count("item") != 1:
        return None
    # Persons are rows, but "item,person" asks for the other way round.
    ends = (0, 1) if kinds[:2] == ["item", "person"] else (persons[0], kinds.index("item"))
    roles = named_roles(header, ends)
    answer = next((names.index(x) for x in ANSWER_NAMES if x in names), roles.weight)
    return None if answer is None else roles._replace(weight=answer)
