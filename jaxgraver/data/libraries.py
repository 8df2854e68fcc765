"""To and from the objects of NetworkX, igraph and pandas."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

from jaxgraver.data import checks
from jaxgraver.data.draft import Attributes, Draft, by_name, graph_draft
from jaxgraver.errors import InputError

if TYPE_CHECKING:
    from jaxgraver.data.network import Network
# A frame's `attrs` say what it was made of, so that nothing is guessed when it comes back.
KIND, LOOPS, WEIGHTED = "jaxgraver.kind", "jaxgraver.loops", "jaxgraver.weighted"


def networkx_draft(graph: Any, weight: str | None, two_mode: bool | None) -> Draft:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"Expected a NetworkX graph, not {type(graph).__name__}.")
    labels, index = checks.checked_labels(graph, None, "vertices"), checks.positions(graph)
    edges = list(graph.edges(data=True))
    ends = [(index[u], index[v]) for u, v, _ in edges]
    of_vertices, of_edges = by_name(graph.nodes.values()), by_name(data for _, _, data in edges)
    draft = graph_draft(labels, ends, graph.is_directed(), of_vertices, of_edges, weight)
    draft.name, draft.via = str(graph.name), "Network.from_networkx"
    split_by_attribute(draft, "bipartite", two_mode)
    return draft


def igraph_draft(graph: Any, weight: str | None, two_mode: bool | None) -> Draft:
    if not hasattr(graph, "get_edgelist"):
        raise InputError(f"Expected an igraph graph, not {type(graph).__name__}.")
    of_vertices, of_edges = ({k: x[k] for k in x.attributes()} for x in (graph.vs, graph.es))
    labels = checks.checked_labels(of_vertices.pop("name", None), graph.vcount(), "vertices")
    ends = graph.get_edgelist()
    draft = graph_draft(labels, ends, graph.is_directed(), of_vertices, of_edges, weight)
    draft.name = str(graph["name"]) if "name" in graph.attributes() else ""
    draft.via = "Network.from_igraph"
    split_by_attribute(draft, "type", two_mode)
    return draft


def split_by_attribute(draft: Draft, name: str, two_mode: bool | None) -> None:
    """Two modes, where a 0/1 vertex attribute marks them and every edge crosses between them."""
    marks = draft.attributes.get(name, ())
    if two_mode is False or not all(isinstance(m, Hashable) for m in marks) or {*marks} != {0, 1}:
        return
    if two_mode is None:
        ends = zip(draft.edges.rows.tolist(), draft.edges.columns.tolist(), strict=True)
        could = f"The attribute {name!r} could mark two modes, but"
        if inner := sum(marks[u] == marks[v] for u, v in ends):
            return draft.notes.append(
                f"{could} there is one, as some edges lie within a mode: {inner:,}. Remove them "
                "to read two."
            )
        if draft.directed:
            return draft.note(f"{could} the edges are directed", "two_mode=True", "reads two")
        draft.note(f"The attribute {name!r} gives two modes", "two_mode=False", "makes them one")
    draft.split(marks)


def distinct_labels(network: "Network") -> list[Hashable]:
    """The labels, tagged with their mode where the two modes share one."""
    vertices = network.vertices
    if len(set(vertices)) == len(vertices):
        return vertices
    rows, columns = network.row_labels, network.column_labels
    return [*(("row", x) for x in rows), *(("column", x) for x in columns)]


def _ends(network: "Network") -> list[tuple[int, int]]:
    rows, columns, _ = network.table.counts
    return list(zip(rows.tolist(), (columns + network.table.vertex_offset).tolist(), strict=True))


def edge_columns(network: "Network") -> Attributes:
    """Each edge attribute in the order of `edges`, with counts or weights as "weight"."""
    rows, columns, weights = (part.tolist() for part in network.table.values)
    cells = [*zip(rows, columns, strict=True)]
    named: Attributes = {k: [*map(x.get, cells)] for k, x in network.edge_attributes.items()}
    return {**named, "weight": weights} if network.table.valued else named


def _vertex_columns(network: "Network", mark: str, second: Any) -> Attributes:
    named = dict(network.attributes)
    if network.bipartite:
        named[mark] = [type(second)(0)] * network.shape[0] + [second] * network.shape[1]
    return named


def _record(columns: Attributes, i: int) -> dict[str, Any]:
    return {name: values[i] for name, values in columns.items() if values[i] is not None}


def to_networkx(network: "Network") -> Any:
    import networkx as nx

    graph = nx.DiGraph() if network.directed else nx.Graph()
    if network.name:
        graph.name = network.name
    nodes, edges = distinct_labels(network), edge_columns(network)
    attributes = _vertex_columns(network, "bipartite", 1)
    graph.add_nodes_from((node, _record(attributes, i)) for i, node in enumerate(nodes))
    ends = enumerate(_ends(network))
    graph.add_edges_from((nodes[u], nodes[v], _record(edges, i)) for i, (u, v) in ends)
    return graph


def to_igraph(network: "Network") -> Any:
    import igraph

    nodes, attributes = distinct_labels(network), _vertex_columns(network, "type", True)
    if "name" in attributes:
        # igraph keeps the labels under "name".
        attributes["name_attribute"] = attributes["name"]
    return igraph.Graph(
        n=len(nodes),
        edges=_ends(network),
        directed=network.directed,
        graph_attrs={"name": network.name} if network.name else {},
        vertex_attrs={**{k: list(v) for k, v in attributes.items()}, "name": nodes},
        edge_attrs=edge_columns(network),
    )


def plain_values(series: Any) -> list[Any]:
    return series.astype(object).where(series.notna(), None).tolist()


def to_pandas(network: "Network", form: str) -> Any:
    import pandas as pd

    def index(labels: Iterable[Hashable], name: str | None = None) -> Any:
        return pd.Index(list(labels), name=name, tupleize_cols=False)

    table = network.table
    rows, columns = index(network.row_labels), index(network.column_labels)
    if form == "vertices":
        return pd.DataFrame(dict(network.attributes), index(network.vertices, "vertex"))
    if form == "matrix":
        frame = pd.DataFrame(network.to_numpy(), rows, columns)
        if table.n_structural_zeros:
            frame = frame.mask(network.caps == 0)
    elif form == "edges":
        source = pd.Categorical.from_codes(table.counts.rows, rows)
        target = pd.Categorical.from_codes(table.counts.columns, columns)
        ends = {"source": source, "target": target}
        others = {f"{k}_attribute" if k in ends else k: v for k, v in edge_columns(network).items()}
        frame = pd.DataFrame(ends | others)
    else:
        raise InputError(f"form={form!r} is unknown. Choose 'edges', 'matrix' or 'vertices'.")
    marks = {KIND: table.kind, LOOPS: table.loops, WEIGHTED: network.weighted}
    frame.attrs = {name: mark for name, mark in marks.items() if mark}
    return frame
