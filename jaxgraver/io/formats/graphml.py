"""GraphML. NetworkX refuses graphs with both kinds of edge and leaves defaults unapplied."""

from collections.abc import Iterator
from typing import Any

from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options, choose
from jaxgraver.io.parsing.nodes import nodes_draft, parse_xml, value_of
from jaxgraver.io.source import Document


def read(document: Document, options: Options) -> Draft:
    root = parse_xml(document)
    graphs = root.findall("graph")
    if not graphs:
        raise InputError("It has no <graph> element. Export it again as GraphML.")
    graph = graphs[choose([g.get("id", "") for g in graphs], options, "graph", document.notes)]
    if graph.find(".//hyperedge") is not None:
        raise InputError("It has hyperedges. Give them as a matrix of vertices by hyperedges.")
    keys = {key.get("id"): key for key in root.findall("key")}
    arcs = graph.get("edgedefault", "").strip().lower() == "directed"
    nodes = [(node.get("id"), data) for node, data in _described(graph, "node", keys)]
    edges = [
        (x.get("source"), x.get("target"), value_of(x.get("directed") or str(arcs), "boolean"), d)
        for x, d in _described(graph, "edge", keys)
    ]
    return nodes_draft(nodes, edges, arcs, options)


def _described(graph: Any, tag: str, keys: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    own = (name for name, key in keys.items() if key.get("for", "all") in (tag, "all"))
    defaults = [(name, x) for name in own for x in keys[name].findall("default")]
    for element in graph.iter(tag):
        data: dict[str, Any] = {}
        for name, given in (*defaults, *((x.get("key", ""), x) for x in element.findall("data"))):
            key = keys[name].attrib if name in keys else {}
            if not len(given):
                data[key.get("attr.name", name)] = value_of(given.text, key.get("attr.type"))
            elif label := given.findtext(".//NodeLabel"):  # yEd keeps the label inside the drawing
                data.setdefault("label", label)
        yield element, data
