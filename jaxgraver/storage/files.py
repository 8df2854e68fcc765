"""Save a result or a stream of draws, and load either back."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from jaxgraver.inference.result import Result
from jaxgraver.samplers.draws import Draws
from jaxgraver.storage.archive import Path, reading, writing
from jaxgraver.storage.values import decode, encode

MOST_DENSE_CELLS = 10**6
_OF_DRAWS = "network seed kernel law burn_in thinning converged notes independent"


def load(path: Path) -> Result | Draws:
    """Read back what `Result.save` or `Draws.save` wrote. Nothing in the file is executed."""
    with reading(path) as archive:
        kind, content = archive.manifest(path)
        content = decode(content, archive)
        if kind == "result":
            return content
        for name in "edges", "entries":
            if f"{name}.npy" in archive.namelist():
                return Draws(_records=archive.array(name).swapaxes(1, 2), **content)
        table = content["network"].table
        matrices = archive.array("draws").reshape(-1, *table.shape)
        return Draws(_records=matrices[:, *table.cell_order()], **content)


def save_result(result: Result, path: Path) -> None:
    with writing(path) as archive:
        archive.finish("result", encode(result, archive))


def save_draws(first: Draws, rest: Iterable[Draws], size: int, path: Path) -> None:
    """Write `size` draws that come in batches, holding one batch at a time."""
    network, batches = first.network, chain([first], rest)
    table = network.table
    with writing(path) as archive:
        content = encode({name: getattr(first, name) for name in _OF_DRAWS.split()}, archive)
        archive.add("row_labels", np.array(list(map(str, network.row_labels))))
        archive.add("column_labels", np.array(list(map(str, network.column_labels))))
        large, records = math.prod(table.shape) > MOST_DENSE_CELLS, first._records
        listed = records.ndim == 3 and records.shape[1] == 3
        if listed and (large or table.weights is not None):
            entries = (batch._records.swapaxes(1, 2) for batch in batches)
            archive.stream("entries", (size, records.shape[2], 3), np.float64, entries)
        elif large and not table.valued and table.constraints.keeps("total"):
            ends = (np.stack(draw.table.counts[:2], 1) for batch in batches for draw in batch)
            archive.stream("edges", (size, table.counts.size, 2), np.int32, ends)
        else:
            archive.stream("draws", (size, *table.array_shape), np.int32, _matrices(batches))
        archive.finish("draws", content)


def _matrices(batches: Iterable[Draws]) -> Iterator[NDArray[np.int64]]:
    for batch in batches:
        step = max(1, MOST_DENSE_CELLS // math.prod(batch.network.shape))
        for start in range(0, len(batch), step):
            yield batch[start : start + step].to_numpy()
