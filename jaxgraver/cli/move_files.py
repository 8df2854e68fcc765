"""Graphs and their moves in 4ti2's files, whose columns are the edges in one order."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from pathlib import Path

import numpy as np

from jaxgraver.cli.console import notify
from jaxgraver.errors import InputError, prefixed
from jaxgraver.graver.graphs import Graph
from jaxgraver.graver.move import Move, only_walk
from jaxgraver.io.formats.fourti2 import read_incidence, read_matrix, write_matrix


def matrix_of(file: Path) -> Path:
    return file if file.suffix.lower() == ".mat" else file.with_suffix(".mat")


def read_graph(file: Path) -> Graph:
    if not (path := matrix_of(file)).exists() and file.exists():
        raise InputError(f"{file} does not say which edge each column is. Put {path} beside it.")
    n_vertices, edges = read_incidence(path)
    return Graph(range(1, n_vertices + 1), edges)


def read_moves(file: Path, graph: Graph) -> Iterator[Move]:
    rows, edges = read_matrix(file), [(u, v) for u, v in graph.edges.tolist()]
    if rows.shape[1] != len(edges):
        raise InputError(
            f"{file} has {rows.shape[1]} columns and its .mat has {len(edges)}. Give a pair that "
            "belongs together."
        )
    for number, row in enumerate(rows, 1):
        change = {edges[column]: int(row[column]) for column in row.nonzero()[0]}
        with prefixed(f"Row {number} of {file}: "):
            yield Move(only_walk(change, graph.vertices), graph.vertices)


def write_graph(path: Path, graph: Graph) -> None:
    if not len(graph.edges):
        raise InputError("The graph has no edges, so 4ti2 has no matrix to read. Give another.")
    rows = ((graph.edges == k).sum(axis=1).tolist() for k in range(len(graph.vertices)))
    write_matrix(path, (len(graph.vertices), len(graph.edges)), rows)
    notify(f"The graph was written to {path}, with a row a vertex and a column an edge.")


def write_moves(path: Path, graph: Graph, moves: Iterable[Move], size: int) -> None:
    """A .gra means nothing without the .mat that names its columns."""
    if not (matrix := matrix_of(path)).exists():
        write_graph(matrix, graph)
    elif not np.array_equal(read_incidence(matrix)[1], graph.edges):
        raise InputError(f"{matrix} holds another graph. Choose another name for --out.")
    edges = [(u, v) for u, v in graph.edges.tolist()]
    rows = (map(move._change.get, edges, repeat(0)) for move in moves)
    write_matrix(path, (size, len(edges)), rows)
    notify(f"Moves written to {path}: {size:,}.")
