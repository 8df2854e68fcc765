"""`jaxgraver moves`: list, count or sample the Graver basis of a graph."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from jaxgraver.cli.console import notify
from jaxgraver.cli.files import check_outputs
from jaxgraver.cli.keywords import Source
from jaxgraver.cli.options import count_option, flag, option
from jaxgraver.errors import InputError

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
    out: Path | None = option("Moves as text or .gra, the graph as .mat.", "PATH", "--out", "-o"),
) -> None:
    """List, count or sample the Graver moves of a graph.

    FILE may also be a 4ti2 .mat, or a .gra with its .mat beside it.
    """
    from jaxgraver import graver
    from jaxgraver.cli import move_files
    from jaxgraver.graver.bases import refuse_endless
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
    beside = [move_files.matrix_of(file)] if origin == ".gra" else []
    check_outputs({"--out": out}, [*source.files, *beside])

    graph = move_files.read_graph(file) if origin in _OF_4TI2 else _graph(source, underlying)
    if out and target == ".mat":
        return move_files.write_graph(out, graph)
    chosen: Iterable[graver.Move]
    size = 0
    if origin == ".gra":
        listed = (x for x in move_files.read_moves(file, graph) if x.square_free or not square_free)
        size = len(chosen := [x for x in listed if max_length is None or len(x.walk) <= max_length])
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
    elif target == ".gra":
        move_files.write_moves(out, graph, chosen, size)
    else:
        with atomic_write(out) as stream:
            stream.writelines(f"{line}\n".encode() for line in _lines(chosen, walks))
        notify(f"Moves written to {out}.")


def _graph(source: Source, underlying: bool) -> Any:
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


def _lines(chosen: Iterable[Any], walks: bool) -> Iterator[str]:
    from jaxgraver.graver.move import label_text

    line = None
    for move in chosen:
        yield (line := " ".join(map(label_text, move.walk)) if walks else str(move))
    if line is None:
        notify("There are no such moves.")
