"""Files that are recognised and not read. Each is told what it is and how to convert it."""

import re

from jaxgraver.errors import InputError

_PANDAS = "Load it with pandas.{} and pass the frame, or save it as CSV"
_BINARY = {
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
_TEXT = {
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


def refuse_binary(data: bytes, members: list[str]) -> None:
    for signature, what in _BINARY.items():
        if re.match(signature, data):
            raise InputError(f"It is {what}.")
    if members and "[Content_Types].xml" not in members:
        shown = ", ".join(map(repr, members[:4])) + ", ..." * (len(members) > 4)
        raise InputError(f"It is a zip archive of {shown}. Unpack it, and read one of its files.")


def refuse_dot(head: str) -> None:
    if re.match(_DOT, head):
        raise InputError("It is in Graphviz's DOT. Convert it with `gv2gml FILE -o graph.gml`.")


def refuse_text(head: str, suffix: str) -> None:
    for signature, what in _TEXT.items():
        if re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            raise InputError(f"It is {what}.")
    if suffix in (".mat", ".gra") and re.match(r"\s*\d+ +\d+ *\n *-?\d+ +-?\d+ +-?\d", head):
        raise InputError(
            "It is a 4ti2 matrix, which describes moves and holds no observations. Give the "
            "observed network as an edge list or a matrix."
        )
