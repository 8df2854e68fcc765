"""Which format a file is in, and the reader for each."""

import re
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from types import ModuleType

import numpy as np

from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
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
# These have no signature. A file that has the hint is asked whether it `fits`, and may raise.
_HINTS = {
    "metis": r"\A\s*(%.*\n\s*)*+\d+[ \t]+\d+([ \t]+[01]{1,3}([ \t]+\d+)?)?[ \t]*\n",
    "tgf": r"\n#[ \t]*\n",
    "lgl": r"\A\s*# \S+[ \t]*\n",
}
_TAKE_SHEET = ("workbook", *ARRAYS, "pajek", "dl", "graphml", "mothur")
_TAKE_CELLS = (*SHEETS, *ARRAYS, "mothur")
_PANDAS = "Load it with pandas.{} and pass the frame, or save it as CSV"
# Files that are recognised and not read. Each is told what it is and how to convert it.
_FOREIGN_BINARY = {
    rb"%PDF": "a PDF. Save the table as CSV",
    rb"(?s).{257}ustar": "a tar archive. Unpack it, and read one of its files",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "packed with 7-Zip, RAR or zstd. Unpack it first",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code. Save the data as CSV or .npy",
    rb"PAR1\x15": f"a Parquet file. {_PANDAS.format('read_parquet')}",
    rb"ARROW1\0": f"a Feather file. {_PANDAS.format('read_feather')}",
    rb"\$FL[23]@": f"an SPSS file. {_PANDAS.format('read_spss')}",
    rb"<stata_dta>|[n-s][\x01\x02]\x01\0": f"a Stata file. {_PANDAS.format('read_stata')}",
    rb"\0{12}\xc2\xea\x81\x60": f"a SAS file. {_PANDAS.format('read_sas')}",
    rb"SQLite format 3": "an SQLite database. Export the table as CSV",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture. Give the data as CSV",
    rb"(?s)PK.{28}mimetypeapplication/vnd\.oasis": "an OpenDocument file. Save it as xlsx or CSV",
}
_FOREIGN_TEXT = {
    r'\A\s*(<\?xml|<!doctype|<html|[\[{]\s*["\[{])': (
        "a web page, JSON, or XML other than GraphML and GEXF. Save the network as CSV, GraphML "
        "or another format that format=... names"
    ),
    r"^[ \t]*(&INST\b|ITEM1[ \t]*=[ \t]*\d|END (NAMES|LABELS)[ \t]*(;.*)?$)": (
        "a Winsteps control file. Copy its lines of scored answers to a file of their own, with a "
        "space between each person's label and answers, and read it with format='answers'"
    ),
    r"\A\s*\(tlp\b": "a Tulip graph. Export it as GML",
    r"\A\s*LEDA\.GRAPH": "a LEDA graph. Read it with networkx.read_leda and pass the graph",
    r"\A>>(graph|sparse)6<<": "in graph6 or sparse6. Read it with NetworkX and pass the graph",
    r"\A(c\b.*\n|\n)*+p (edges?|col|sp|max|min) +\d+ +\d+ *$": (
        "a DIMACS graph. Keep the lines that start with 'e' or 'a', and name their ends with "
        "format='edges' and columns='2,3'"
    ),
    r"^[ \t]*\*(node|tie) data\b": "a NetDraw VNA file. Save its tie data alone as a text file",
    r"\A(#.*\n)*+(\S+ 0\n)*+\S+ \d+\n\S+ \{.*\}$": (
        "a multiline adjacency list. Pass the graph from networkx.read_multiline_adjlist"
    ),
    r"\A##fileformat=VCF": "a VCF file. Convert it to MAF, or list each sample's mutated genes",
    r"\Aversion https://git-lfs": "a Git LFS pointer. Fetch the data with `git lfs pull`",
}
_DOT = r"(?is)\A(\s|(//|#)[^\n]*|/\*.*?\*/)*+(strict\s+)?(di)?graph\b\s*(\"[^\"]*\"|[\w.]+)?\s*\{"
_4TI2 = r"\s*\d+ +\d+ *\n *-?\d+ +-?\d+ +-?\d"


def reader(module: str) -> ModuleType:
    return import_module(f"jaxgraver.io.formats.{module}")


def module_for(document: Document, options: Options) -> str:
    """The reader's module. What a file says of itself counts for more than its name."""
    if binary := binary_module(document):
        return binary
    if options.format is not None:
        return "delimited" if options.format in TABLES else options.format
    head = document.text[:20_000]
    if re.match(_DOT, head):  # its "graph [" is no GML
        raise InputError("It is in Graphviz's DOT. Convert it with `gv2gml FILE -o graph.gml`.")
    for name, signature in (_SIGNATURES | ({} if options.columns else _HEADERS)).items():
        if re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            return name
    for signature, what in _FOREIGN_TEXT.items():
        if document.suffix != ".biom" and re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            raise InputError(f"It is {what}.")
    if document.suffix in (".mat", ".gra") and re.match(_4TI2, head):
        raise InputError(
            "It is a 4ti2 matrix, which describes moves and holds no observations. Give the "
            "observed network as an edge list or a matrix."
        )
    if document.suffix in _SUFFIXES:
        return _SUFFIXES[document.suffix]
    if options.columns is None and not options.skip_rows and options.header is None:
        for name, hint in _HINTS.items():
            with suppress(InputError):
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
    for signature, what in _FOREIGN_BINARY.items():
        if re.match(signature, data):
            raise InputError(f"It is {what}.")
    if names and "[Content_Types].xml" not in names:
        shown = ", ".join(map(repr, names[:4])) + ", ..." * (len(names) > 4)
        raise InputError(f"It is a zip archive of {shown}. Unpack it, and read one of its files.")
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
        found = reader(module).read_variables(document)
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
