"""Gephi's GEXF, of any version. NetworkX refuses graphs with both kinds of edge."""

from collections.abc import Iterator
from typing import Any

from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.parsing.nodes import nodes_draft, parse_xml, value_of
from jaxgraver.io.source import Document

_OWN = {"label": "string", "weight": "double"}


def read(document: Document, options: Options) -> Draft:
    graph = parse_xml(document).find("graph")
    if graph is None:
        raise InputError("It has no <graph> element. Export it again as GEXF.")
    default = graph.get("defaultedgetype", "undirected")
    nodes = [(node.get("id"), data) for node, data in _described(graph, "node")]
    edges = [
        (x.get("source"), x.get("target"), _is_arc(x.get("type", default)), data)
        for x, data in _described(graph, "edge")
    ]
    if graph.get("mode") == "dynamic":
        document.notes.append("The graph changes over time: all its edges were read as one graph.")
    return nodes_draft(nodes, edges, _is_arc(default), options)


def _is_arc(kind: str) -> bool:
    return kind.strip().lower() == "directed"


def _described(graph: Any, tag: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    keys = {a.get("id", ""): a for a in graph.findall(f"attributes[@class='{tag}']/attribute")}
    for element in graph.iter(tag):
        given = {v.get("for", v.get("id")): v.get("value") for v in element.findall("attvalues/*")}
        texts = ((k, x, given.get(k, x.findtext("default"))) for k, x in keys.items())
        data = {x.get("title", k): value_of(text, x.get("type")) for k, x, text in texts}
        own = (name for name in _OWN if name in element.attrib)
        yield element, data | {name: value_of(element.get(name), _OWN[name]) for name in own}
