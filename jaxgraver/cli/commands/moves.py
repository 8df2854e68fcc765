"""`jaxgraver moves`: list, count or sample the Graver basis of a graph."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from jaxgraver.cli.console import notify
from jaxgraver.cli.options import count_option, flag, option
from jaxgraver.cli.paths import check_outputs
from jaxgraver.cli.source import Source
from jaxgraver.errors import InputError

if TYPE_CHECKING:
    from jaxgraver.graver import Move
    from jaxgraver.graver.graphs import Graph

_OF_4TI2 = (".mat", ".gra")


def moves(
    source: Source,
    count: bool = flag("Print only the number of moves.", "--count"),
    sample: int | None = count_option("Draw N random moves instead of listing all.", least=1),
    square_free: bool = flag("Only moves that change no edge by more than 1.", "--square-free"),
    max_length: int | None = option("Only walks of at most so many steps.", "STEPS", min=4),
    underlying: bool = flag("Use every pair that may have an edge, seen or not.", "--underlying"),
    walks: bool = flag("Print closed walks, not binomials.", "--walks"),
    seed: int = option("The seed of --sample.", "N", default=0, min=0),
    out: Path | None = option(
        "Write moves as text or .gra, or the graph as .mat.", "PATH", "--out", "-o"
    ),
) -> None:
    """List, count or sample the Graver moves of a graph.

    FILE may also be a 4ti2 .mat, or a .gra with its .mat beside it.
    """
    from jaxgraver import graver
    from jaxgraver.graver.bases import refuse_endless
    from jaxgraver.io.formats import fourti2
    from jaxgraver.runtime.atomic import atomic_write

    file = Path(source.file or "")
    origin, target = "" if source.format else file.suffix.lower(), out.suffix.lower() if out else ""
    given = {
        "--count": count,
        "--sample": sample is not None,
        "--square-free": square_free,
        "--max-length": max_length is not None,
        "--underlying": underlying,
        "--walks": walks,
        "--out": out is not None,
        "other reading options": source != Source(file=source.file),
    }
    for applies, subject, flags in [
        (count, "--count", ["--sample", "--walks", "--out"]),
        (origin in _OF_4TI2, "A 4ti2 file", ["--underlying", "other reading options"]),
        (origin == ".gra", "A .gra file", ["--sample"]),
        (target in _OF_4TI2, "Writing a 4ti2 file", ["--walks"]),
        (target == ".mat", "Writing a .mat", ["--sample", "--square-free", "--max-length"]),
    ]:
        if applies and (other := next(filter(given.get, flags), None)):
            raise InputError(f"{subject} does not go with {other}. Choose one.")
    check_outputs(
        {"--out": out}, [*source.files, *([_matrix_of(file)] if origin == ".gra" else [])]
    )

    graph = _read_incidence(file) if origin in _OF_4TI2 else _read_network(source, underlying)
    if out and target == ".mat":
        return _write_graph(out, graph)
    chosen: Iterable[Move]
    size = None
    if origin == ".gra":
        chosen = [
            move
            for move in _read_moves(file, graph)
            if (move.square_free or not square_free)
            and (max_length is None or len(move.walk) <= max_length)
        ]
        size = len(chosen)
    elif sample:
        chosen, size = graver.sample_basis(graph, sample, square_free, max_length, seed), sample
    else:
        if not count:
            refuse_endless(graph, square_free, max_length, "Set --max-length, or use --sample.")
        if count or target == ".gra":
            size = graver.count_basis(graph, square_free, max_length)
        chosen = graver.iter_basis(graph, square_free, max_length)

    if count:
        print(size)
    elif out is None:
        for line in _lines(chosen, walks):
            print(line)
    elif target == ".gra" and size is not None:
        _provide_graph(_matrix_of(out), graph)
        with atomic_write(out) as stream:
            fourti2.write_moves(stream, (move._change for move in chosen), size, graph.edges)
        notify(f"Moves written to {out}: {size:,}.")
    else:
        with atomic_write(out) as stream:
            stream.writelines(f"{line}\n".encode() for line in _lines(chosen, walks))
        notify(f"Moves written to {out}.")


def _read_network(source: Source, underlying: bool) -> "Graph":
    from jaxgraver.graver.graphs import as_graph, underlying_graph

    if source.keep or source.null:
        flag = "--keep" if source.keep else "--null"
        raise InputError(f"Graver moves keep the degrees and nothing more. Leave out {flag}.")
    net = source.read()
    if net.directed:
        notify("The network is directed, so the moves keep both out- and in-degrees.")
    if not underlying and (source.allowed or source.forbidden or source.fixed or source.caps):
        raise InputError("A null model changes only the underlying graph. Add --underlying.")
    return as_graph(underlying_graph(net) if underlying else net)


def _matrix_of(file: Path) -> Path:
    return file if file.suffix.lower() == ".mat" else file.with_suffix(".mat")


def _read_incidence(file: Path) -> "Graph":
    from jaxgraver.graver.graphs import Graph
    from jaxgraver.io.formats import fourti2

    matrix = _matrix_of(file)
    if file.exists() and not matrix.exists():
        raise InputError(f"{file} does not say which edge each column is. Put {matrix} beside it.")
    n_vertices, edges = fourti2.read_incidence(matrix)
    return Graph(range(1, n_vertices + 1), edges)


def _read_moves(file: Path, graph: "Graph") -> Iterator["Move"]:
    from jaxgraver.graver.move import Move, only_walk
    from jaxgraver.io.formats import fourti2

    rows, edges = fourti2.read_matrix(file), [(u, v) for u, v in graph.edges.tolist()]
    if rows.shape[1] != len(edges):
        raise InputError(
            f"{file} has {rows.shape[1]} columns and its .mat has {len(edges)}. Give a pair that "
            "belongs together."
        )
    for number, row in enumerate(rows, 1):
        try:
            change = {edges[column]: int(row[column]) for column in row.nonzero()[0]}
            yield Move(only_walk(change, graph.vertices), graph.vertices)
        except InputError as error:
            raise InputError(f"Row {number} of {file}: {error}") from None


def _write_graph(path: Path, graph: "Graph") -> None:
    from jaxgraver.io.formats import fourti2
    from jaxgraver.runtime.atomic import atomic_write

    if not len(graph.edges):
        raise InputError("The graph has no edges, so 4ti2 has no matrix to read. Give another.")
    with atomic_write(path) as stream:
        fourti2.write_incidence(stream, len(graph.vertices), graph.edges)
    notify(f"The graph was written to {path}, with a row a vertex and a column an edge.")


def _provide_graph(path: Path, graph: "Graph") -> None:
    """A .gra means nothing without the .mat that names its columns."""
    from jaxgraver.io.formats import fourti2

    if not path.exists():
        _write_graph(path, graph)
    elif fourti2.read_incidence(path)[1].tolist() != graph.edges.tolist():
        raise InputError(f"{path} holds another graph. Choose another name for --out.")


def _lines(chosen: Iterable["Move"], walks: bool) -> Iterator[str]:
    from jaxgraver.graver.move import label_text

    line = None
    for move in chosen:
        yield (line := " ".join(map(label_text, move.walk)) if walks else str(move))
    if line is None:
        notify("There are no such moves.")
