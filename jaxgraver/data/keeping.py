"""From the arguments of `Network.keep` to a table under the narrower model."""

from collections.abc import Iterable, Sized
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxgraver.data.components import n_components
from jaxgraver.data.groupings import group_codes, is_missing, values_for
from jaxgraver.data.kept import Grouping
from jaxgraver.data.table import Table
from jaxgraver.errors import InputError

if TYPE_CHECKING:
    from jaxgraver.data.network import Network

_FLAGS = ("mutual", "joint_degrees", "connected")
_CHOICES = "'mutual', 'blocks:GROUPING', 'joint_degrees', 'strata:GROUPING' or 'connected'"


def narrowed(
    network: "Network", texts: Iterable[Any], keywords: dict[str, Any]
) -> tuple[Table, list[str]]:
    """The table with all that is asked for added to what it keeps, and notes for the user."""
    for word in _FLAGS:
        if not isinstance(keywords[word], bool | np.bool_):
            raise InputError(f"{word} must be True or False, not {keywords[word]!r}.")
    asked = [*map(_parsed, texts)]
    asked += [(k, v) for k, v in keywords.items() if (v if k in _FLAGS else v is not None)]
    table, kept = network.table, network.table.kept._asdict()
    notes: list[str] = []
    for word, given in asked:
        if word in ("mutual", "connected"):
            kept[word] = True
            continue
        if word == "joint_degrees":
            word, grouping = "blocks", _by_degree(table)
        else:
            try:
                grouping = _grouping(network, word, given, notes)
            except InputError as error:
                raise InputError(f"Cannot keep {word}. {error}") from None
        if all(_identity(grouping) != _identity(other) for other in kept[word]):
            kept[word] += (grouping,)
    return checked_model(replace(table, kept=table.kept._replace(**kept))), notes


def checked_model(table: Table) -> Table:
    """The table, once its counts and caps are known to suit what it keeps."""
    kept = table.kept
    if kept.mutual and table.kind != "directed":
        kind = "undirected" if table.symmetric else "two-mode"
        raise InputError(
            f"Cannot keep mutual: it needs a directed graph, and these data are {kind}. If they "
            "are arcs, read them with directed=True."
        )
    if kept.mutual and not table.binary:
        raise InputError(
            "Cannot keep mutual: it needs 0/1 arcs, and these cells can hold counts. Use "
            "presence() or --presence, and no cap above 1."
        )
    if kept.connected and (pieces := n_components(table)) > 1:
        raise InputError(
            f"Cannot keep connected: the edges of these data form {pieces:,} components. Test "
            "the largest one alone, or leave out connected."
        )
    blocks = tuple(_by_degree(table) if each.by_degree else each for each in kept.blocks)
    return replace(table, kept=kept._replace(blocks=blocks))


def _identity(grouping: Grouping) -> tuple[bytes, bool]:
    return grouping.signature, grouping.by_degree


def _parsed(text: Any) -> tuple[str, str]:
    if not isinstance(text, str):
        raise InputError(
            f"Cannot keep {text!r}. Give {_CHOICES}, each as an argument of its own, or a "
            "grouping by keyword, as in blocks=[0, 0, 1, 1]."
        )
    word, colon, name = (part.strip() for part in text.partition(":"))
    word = word.replace("-", "_")
    if word not in (*_FLAGS, "blocks", "strata"):
        raise InputError(f"Cannot keep {text!r}. Choose {_CHOICES}.")
    if word in _FLAGS and colon:
        raise InputError(f"Cannot keep {text!r}: {word} takes no grouping. Write {word!r}.")
    if word not in _FLAGS and not name:
        raise InputError(
            f"Cannot keep {word} without a grouping. Name a vertex attribute, as in '{word}:club'."
        )
    return word, name


def _by_degree(table: Table) -> Grouping:
    is_column = np.arange(table.n_nodes) >= table.shape[0]
    keys, of = np.unique(2 * table.degrees + is_column, return_inverse=True)
    return Grouping(of, tuple((keys // 2).tolist()), by_degree=True)


def _grouping(network: "Network", word: str, given: Any, notes: list[str]) -> Grouping:
    if network.bipartite:
        sides = _two_sides(network, given)
    else:
        sides = [values_for(network, given, network.vertices, slice(None), "vertices")]
    name = given if isinstance(given, str) else ""
    of, labels, unplaced = [], list[Any](), 0
    for values in sides:
        codes = group_codes(values).astype(np.int64)
        missing = codes < 0
        codes[missing] = codes.max() + 1
        unplaced += 0 if missing.all() else int(missing.sum())
        of.append(codes + len(labels))
        firsts = [values[i] for i in np.unique(codes, return_index=True)[1]]
        labels += [None if is_missing(value) else value for value in firsts]
    if all(label is None for label in labels):
        raise InputError("No vertex has a group. Give each a number or text.")
    if word == "blocks" and any(all(map(is_missing, values)) for values in sides):
        raise InputError(
            "Only one side of the two-mode data is grouped, and the margins already fix those "
            "totals. Group both sides, or keep strata to shuffle within the groups."
        )
    if unplaced:
        which = f"{name!r}" if name else "group"
        notes.append(f"Vertices with no {which} form one more group of the {word}: {unplaced:,}.")
    return Grouping(np.concatenate(of * (1 + network.directed)), tuple(labels), name)


def _two_sides(network: "Network", given: Any) -> list[list[Any]]:
    """The values of the rows and of the columns. A side that is given none has None."""
    n_rows, n_columns = network.shape
    rows, columns = network.row_labels, network.column_labels
    if hasattr(given, "items"):
        keys = {key for key, _ in given.items()}
        has_rows, has_columns = keys.issuperset(rows), keys.issuperset(columns)
        if has_rows and has_columns and len(keys) < n_rows + n_columns:
            # The sides share labels, as when both are numbered, so a label cannot tell them apart.
            has_rows, has_columns = len(keys) == n_rows, len(keys) == n_columns != n_rows
        elif has_rows != has_columns and len(keys.intersection(network.vertices)) > len(
            rows if has_rows else columns
        ):
            has_rows = has_columns = True  # a part of the other side is a slip, to be named
        elif not (has_rows or has_columns) and hasattr(given, "iloc"):
            has_rows, has_columns = len(keys) == n_rows, len(keys) == n_columns != n_rows
    else:
        size = len(given) if isinstance(given, Sized) and not isinstance(given, str) else 0
        has_rows, has_columns = size == n_rows, size == n_columns != n_rows
    if has_rows == has_columns:
        values = values_for(network, given, network.vertices, slice(None), "vertices")
        return [values[:n_rows], values[n_rows:]]
    if has_rows:
        return [values_for(network, given, rows, slice(None), "rows"), [None] * n_columns]
    return [[None] * n_rows, values_for(network, given, columns, slice(None), "columns")]
