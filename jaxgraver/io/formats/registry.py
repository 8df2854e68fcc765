"""Which format a file is in, and the reader for each."""

import re
from dataclasses import replace
from importlib import import_module
from types import ModuleType

import numpy as np

from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.formats import foreign
from jaxgraver.io.options import Options
from jaxgraver.io.parsing.variables import variables_draft
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.source import Document, members

TABLES = ("edges", "matrix", "table", "adjlist", "hyperedges", "answers", "snap", "konect")
_GRAPHS = ("mtx", "graphml", "gml", "gexf", "pajek", "dl", "sif", "metis", "gdf", "tgf", "lgl")
NAMES = (*TABLES, *_GRAPHS, "maf", "mothur", "biom")
SHEETS = ("delimited", "workbook")

ARRAYS = ("matlab", "npy", "rds")
_SUFFIXES = {".net": "pajek", ".paj": "pajek", **{f".{name}": name for name in (*_GRAPHS, "biom")}}
_MAGIC = {
    "workbook": rb"\xd0\xcf\x11\xe0",
    "matlab": rb"MATLAB \d\.\d MAT-file",
    "biom": rb"\x89HDF",
    "npy": rb"\x93NUMPY",
    "rds": rb"RD[XA][23]\r?\n[XA]|X\n\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
}
_SIGNATURES = {
    "mtx": r"\A\s*%%MatrixMarket",
    "graphml": r"(?s)\A\s*<.*<(\w+:)?graphml\b|\A\s*<graphml\b",
    "gexf": r"(?s)\A\s*<.*<(\w+:)?gexf\b|\A\s*<gexf\b",
    "pajek": r"^[ \t]*\*(vertices[ \t]+\d|network\b)",
    "dl": r"\A\s*dl[\s,]+(n|nr|nc|nm|format)\b[\s=]",
    "gml": r"^[ \t]*graph\s*\[",
    "biom": r'(?s)\A\s*\{.*"(Biological Observation Matrix|matrix_element_type)',
    "gdf": r"^[ \t]*nodedef>",
}
# Tables that a user who chooses the columns reads as any other.
_HEADERS = {
    "maf": r"^(?=.*\bHugo_Symbol\b)(?=.*\bTumor_Sample_Barcode\b).*\t",
    "mothur": r"^\W*label\W+Group\W+num(Otu|ASV|Phylo)s\b",
}
# These have no signature. A file that has the hint is asked whether it `fits` as a whole.
_HINTS = {
    "metis": r"\A\s*(%.*\n\s*)*+\d+[ \t]+\d+([ \t]+[01]{1,3}([ \t]+\d+)?)?[ \t]*\n",
    "tgf": r"\n#[ \t]*\n",
    "lgl": r"\A\s*# \S+[ \t]*\n",
}
_TAKE_SHEET = ("workbook", *ARRAYS, "pajek", "dl", "graphml", "mothur")
_TAKE_CELLS = (*SHEETS, *ARRAYS, "mothur")


def reader(module: str) -> ModuleType:
    return import_module(f"jaxgraver.io.formats.{module}")


def module_for(document: Document, options: Options) -> str:
    """The reader's module. What a file says of itself counts for more than its name."""
    if binary := binary_module(document):
        return binary
    if options.format is not None:
        return "delimited" if options.format in TABLES else options.format
    head = document.text[:20_000]
    foreign.refuse_dot(head)  # its "graph [" is no GML
    for name, signature in (_SIGNATURES | ({} if options.columns else _HEADERS)).items():
        if re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            return name
    if document.suffix != ".biom":
        foreign.refuse_text(head, document.suffix)
    if document.suffix in _SUFFIXES:
        return _SUFFIXES[document.suffix]
    if options.columns is None and not options.skip_rows and options.header is None:
        for name, hint in _HINTS.items():
            if re.search(hint, document.text) and reader(name).fits(document):
                return name
    return "delimited"


def binary_module(document: Document) -> str | None:
    data = document.data
    names = members(data)
    if names and all(name.endswith(".npy") for name in names):
        return "npy"
    for module, magic in _MAGIC.items():
        if re.match(magic, data):
            return module
    foreign.refuse_binary(data, names)
    if data.startswith(b"PK\x03\x04"):
        return "workbook"
    version_4 = document.suffix == ".mat" and data[2:4] == data[14:16] == b"\0\0"
    return "matlab" if version_4 else None


def rows_of(module: str, document: Document, options: Options) -> Rows:
    """The cells of a workbook or of any text, with no guess at what they hold."""
    if module == "workbook":
        return reader(module).read_rows(document, options)
    return reader("delimited").split(document.text, options)


def read_document(document: Document, options: Options) -> Draft | ContingencyTable:
    module = module_for(document, options)
    idle = [] if module in _TAKE_SHEET else ["sheet"]
    if module not in _TAKE_CELLS:
        idle += ["columns", "skip_columns", "skip_rows"]
    for name in idle:
        if getattr(options, name) not in (None, ()):
            raise InputError(f"{name}=... does not apply to a file of this kind. Leave it out.")
    if module in ARRAYS:
        found = reader(module).read_variables(document, options)
        draft = variables_draft(found, options, reader(module).MEND)
    else:
        draft = reader(module).read(document, options)
    if isinstance(draft, ContingencyTable):
        return replace(draft, notes=(*document.notes, *draft.notes))
    draft.notes[:0] = document.notes
    if draft.weighted:
        codes = [float(x) for x in options.missing if re.fullmatch(r"[+-]?\d+(\.\d*)?", x)]
        draft.edges.values[np.isin(draft.edges.values, codes)] = np.nan
    draft.unlisted_missing |= options.unlisted == "missing" and not draft.is_matrix
    return draft
