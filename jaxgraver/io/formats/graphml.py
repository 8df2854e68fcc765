"""GraphML. NetworkX refuses graphs with both kinds of edge and leaves defaults unapplied."""

from typing import Any

from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options, choose
from jaxgraver.io.parsing import markup
from jaxgraver.io.parsing.nodes import Edge, Node, nodes_draft
from jaxgraver.io.source import Document


def read(document: Document, options: Options) -> Draft:
    root = markup.parse(document)
    graphs = root.findall("graph")
    if not graphs:
        raise InputError("It has no <graph> element. Export it again as GraphML.")
    graph = graphs[choose([g.get("id", "") for g in graphs], options, "graph", document.notes)]
    if graph.find(".//hyperedge") is not None:
        raise InputError("It has hyperedges. Give them as a matrix of vertices by hyperedges.")
    keys = {key.get("id"): key for key in root.findall("key")}
    node_defaults, edge_defaults = _defaults(keys, "node"), _defaults(keys, "edge")
    directed = graph.get("edgedefault", "").strip().lower() == "directed"
    nodes = [Node(n.get("id"), node_defaults | _data(n, keys)) for n in graph.iter("node")]
    edges = [
        Edge(
            edge.get("source"),
            edge.get("target"),
            markup.value_of(edge.get("directed") or str(directed), "boolean"),
            edge_defaults | _data(edge, keys),
        )
        for edge in graph.iter("edge")
    ]
    return nodes_draft(nodes, edges, directed, options)


def _defaults(keys: dict[str, Any], scope: str) -> dict[str, Any]:
    return {
        key.get("attr.name", name): markup.value_of(key.findtext("default"), key.get("attr.type"))
        for name, key in keys.items()
        if key.get("for", "all") in (scope, "all") and key.find("default") is not None
    }


def _data(element: Any, keys: dict[str, Any]) -> dict[str, Any]:
    values = {}
    for data in element.findall("data"):
        name = data.get("key", "")
        key = keys[name].attrib if name in keys else {}
        if not len(data):
            values[key.get("attr.name", name)] = markup.value_of(data.text, key.get("attr.type"))
        elif label := data.findtext(".//NodeLabel"):  # yEd keeps the label inside the drawing
            values.setdefault("label", label)
    return values
