"""Gephi's GEXF, of any version. NetworkX refuses graphs with both kinds of edge."""

from typing import Any

from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.parsing import markup
from jaxgraver.io.parsing.nodes import Edge, Node, nodes_draft
from jaxgraver.io.source import Document


def read(document: Document, options: Options) -> Draft:
    graph = markup.parse(document).find("graph")
    if graph is None:
        raise InputError("It has no <graph> element. Export it again as GEXF.")
    default = graph.get("defaultedgetype", "undirected").strip().lower()
    node_keys, edge_keys = _declared(graph, "node"), _declared(graph, "edge")
    nodes = [Node(node.get("id"), _data(node, node_keys)) for node in graph.iter("node")]
    edges = [
        Edge(
            edge.get("source"),
            edge.get("target"),
            edge.get("type", default).strip().lower() == "directed",
            _data(edge, edge_keys),
        )
        for edge in graph.iter("edge")
    ]
    if graph.get("mode") == "dynamic":
        document.notes.append("The graph changes over time: all its edges were read as one graph.")
    return nodes_draft(nodes, edges, default == "directed", options)


def _declared(graph: Any, scope: str) -> dict[str, Any]:
    return {a.get("id", ""): a for a in graph.findall(f"attributes[@class='{scope}']/attribute")}


def _data(element: Any, keys: dict[str, Any]) -> dict[str, Any]:
    given = {v.get("for", v.get("id")): v.get("value") for v in element.findall("attvalues/*")}
    values = {
        key.get("title", name): markup.value_of(
            given.get(name, key.findtext("default")), key.get("type")
        )
        for name, key in keys.items()
    }
    for name, kind in (("label", "string"), ("weight", "double")):
        if name in element.attrib:
            values[name] = markup.value_of(element.get(name), kind)
    return values
