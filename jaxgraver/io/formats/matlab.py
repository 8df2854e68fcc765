"""MATLAB's .mat files up to version 7, through SciPy."""

import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxgraver.errors import InputError
from jaxgraver.io.parsing.variables import Variable
from jaxgraver.io.source import Document, check_cells, failures_of

MEND = "In MATLAB, save the matrix with save('network.mat', 'A', '-v7')."


def read_variables(document: Document) -> dict[str, Variable]:
    from scipy.io import loadmat, whosmat

    if document.data.startswith(b"MATLAB 7.3"):
        raise InputError(f"It is in MATLAB's format 7.3, which is HDF5. {MEND}")
    with failures_of("MATLAB file", MEND):
        declared = whosmat(io.BytesIO(document.data))
        check_cells(sum(math.prod(shape) for _, shape, kind in declared if kind == "double"))
        content = loadmat(io.BytesIO(document.data), spmatrix=False)
        named = ((name, x) for name, x in content.items() if not name.startswith("__"))
        return dict(found for name, x in named for found in _flattened(name, x))


def _flattened(name: str, x: Any) -> Iterator[tuple[str, Variable]]:
    """A structure's fields are "name.field", and a cell array's cells "name:1" and so on."""
    if hasattr(x, "tocoo"):
        if hasattr(x, "check_format"):
            x.check_format(full_check=True)
        yield name, Variable(x)
    elif not isinstance(x, np.ndarray):
        return
    elif x.dtype.names:
        for k, record in enumerate(x.ravel("F"), 1):
            for field in x.dtype.names:
                yield from _flattened(f"{name}{f':{k}' * (x.size > 1)}.{field}", record[field])
    elif x.dtype != object:
        yield name, Variable(x)
    elif all(np.asarray(cell).dtype.kind == "U" and cell.size == 1 for cell in x.flat):
        yield name, Variable(np.array([cell.item() for cell in x.flat]))
    else:
        for k, cell in enumerate(x.ravel("F"), 1):
            yield from _flattened(f"{name}:{k}", cell)
