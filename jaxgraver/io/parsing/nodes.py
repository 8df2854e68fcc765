"""What GraphML, GEXF, GML and the like share: nodes with ids, edges between them, and XML."""

from collections.abc import Sequence
from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from jaxgraver.data import checks
from jaxgraver.data.draft import Draft, by_name, graph_draft
from jaxgraver.data.libraries import split_by_attribute
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.source import Document, check_bytes, clean

Node = tuple[Any, dict[str, Any]]  # its id and attributes
Edge = tuple[Any, Any, bool, dict[str, Any]]  # the ids of its ends, whether directed, attributes


def nodes_draft(nodes: list[Node], edges: list[Edge], directed: bool, options: Options) -> Draft:
    """Vertices go by their "label" or "name" if each has its own, and otherwise by their id."""
    if any(name is None for name, _ in nodes):
        raise InputError("A node has no id. Give each one its own.")
    labels = checks.checked_labels([clean(str(name)) for name, _ in nodes], None, "node ids")
    index = checks.positions(labels)
    try:
        ends = [(index[clean(str(u))], index[clean(str(v))]) for u, v, *_ in edges]
    except KeyError as error:
        raise InputError(f"An edge ends at {error}, which is no node's id. Add the node.") from None
    attributes, notes = by_name(data for _, data in nodes), []
    for key in (k for name in ("label", "name") for k in attributes if k.lower() == name):
        names = tuple("" if name is None else clean(str(name)) for name in attributes[key])
        if all(names) and len(set(names)) == len(names):
            labels = names
            del attributes[key]
            break
        notes.append(f"Vertices go by their ids, as {key!r} is missing or repeated for some.")
    edge_attributes = by_name(data for *_, data in edges)
    keys = (k for name in ("weight", "value") for k in edge_attributes if k.lower() == name)
    weight = next((k for k in keys if k != "value" or _numeric(edge_attributes[k])), None)
    numbers = [k for k, x in edge_attributes.items() if _numeric(x) and k.lower() != "id"]
    if weight is None and options.weighted and len(numbers) == 1:
        notes.append(f"The weights are the edge attribute {(weight := numbers[0])!r}.")
    if weight is not None:
        edge_attributes["weight"] = edge_attributes.pop(weight)
    draft = graph_draft(labels, ends, directed, attributes, edge_attributes)
    draft.notes += notes
    if edges:
        draft.declare([is_arc for *_, is_arc, _ in edges])
    for mark in ("bipartite", "type"):
        if draft.columns is None:
            split_by_attribute(draft, mark, options.two_mode)
    return draft


def _numeric(values: Sequence[Any]) -> bool:
    return all(value is None or isinstance(value, int | float) for value in values)


def parse_xml(document: Document) -> Any:
    """The root element, without namespaces. No entity is expanded or fetched."""
    check_bytes(len(document.text), memory_per_byte=25)
    try:
        root = ElementTree.fromstring(document.text.lstrip())
    except DefusedXmlException:
        raise InputError("It declares XML entities. Write their text in place.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"It is not valid XML ({error}). Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def value_of(text: str | None, kind: str | None) -> Any:
    """An attribute's value in its declared type, or as text if it does not fit that."""
    text = (text or "").strip()
    if not text:
        return None
    if kind == "boolean":
        return text.lower() in ("true", "1")
    try:
        if kind in ("int", "integer", "long"):
            return int(text)
        return float(text) if kind in ("float", "double") else text
    except ValueError:
        return text
