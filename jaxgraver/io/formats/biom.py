"""BIOM tables, in JSON or HDF5, through the biom-format library."""

import io
import json

from jaxgraver.data import checks
from jaxgraver.data.draft import Draft, by_name
from jaxgraver.data.matrices import listed_cells
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.source import Document, check_bytes, check_cells, clean, failures_of


def read(document: Document, options: Options) -> Draft:
    try:
        import h5py
        from biom import Table
    except ImportError:
        raise InputError("It is BIOM or HDF5. To read BIOM, install jaxgraver[biom].") from None

    check_bytes(len(document.data), memory_per_byte=20)
    with failures_of("BIOM table", "Save any other matrix in JSON or HDF5 as CSV or .npy."):
        if document.data.startswith(b"\x89HDF"):
            with h5py.File(io.BytesIO(document.data)) as file:
                check_cells(file["observation/matrix/data"].size)
                table = Table.from_hdf5(file)
        else:
            table = Table.from_json(json.loads(document.text))
    axes = ("sample", "observation")
    ids = ([clean(str(label)) for label in table.ids(axis)] for axis in axes)
    rows, columns = (checks.checked_labels(labels, None, "ids") for labels in ids)
    draft = Draft(rows, columns, listed_cells(table.matrix_data.T, 0), is_matrix=True)
    records = (x for axis in axes for x in table.metadata(axis=axis) or [{}] * table.length(axis))
    draft.attributes = {
        name: ["; ".join(map(str, x)) if isinstance(x, list) else x for x in values]
        for name, values in by_name(records).items()
    }
    draft.notes.append("Read as a BIOM table: samples by observations.")
    return draft
