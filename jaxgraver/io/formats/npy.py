"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is unpickled."""

import io
import math
import zipfile
from contextlib import suppress
from typing import IO

import numpy as np

from jaxgraver.io.parsing.variables import Variable
from jaxgraver.io.source import Document, check_bytes, check_cells, check_vertices, failures_of

MEND = "Save an array of numbers with numpy.save. Arrays of Python objects are never loaded."


@failures_of("NumPy file", MEND)
def read_variables(document: Document) -> dict[str, Variable]:
    if not (data := document.data).startswith(b"PK"):
        return _array("array", io.BytesIO(data))
    arrays: dict[str, Variable] = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), len(data))
        for name in archive.namelist():
            with archive.open(name) as stream:
                arrays |= _array(name.removesuffix(".npy"), stream)
    if not {"format", "shape", "data"} <= set(arrays):
        return arrays
    from scipy.sparse import load_npz

    check_vertices(int(arrays["shape"].values.sum()))
    matrix = load_npz(io.BytesIO(data))
    with suppress(AttributeError):  # only the compressed layouts trust their indices
        matrix.check_format(full_check=True)
    return {"matrix": Variable(matrix, stacked_first=True)}


def _array(name: str, stream: IO[bytes]) -> dict[str, Variable]:
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        return {}
    check_cells(math.prod(shape))
    stream.seek(0)
    return {name: Variable(npy.read_array(stream, allow_pickle=False), stacked_first=True)}
