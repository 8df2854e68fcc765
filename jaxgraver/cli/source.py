"""The file to read and the options of `jaxgraver.read`, which the commands share."""

import sys
import warnings
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import jaxgraver as jg
from jaxgraver.cli.console import notify
from jaxgraver.cli.flags import errors_in, read_flags
from jaxgraver.cli.options import option
from jaxgraver.errors import InputError, TooLargeError

if TYPE_CHECKING:
    from jaxgraver.data import Network

_MODEL, _FILE = "The network and its null model", "The layout of the file"
_OF_TERMS = "moves", "lengths", "coordinates"
_OF_THE_NULL = "null", "keep", *_OF_TERMS


@dataclass(kw_only=True)
class Source:
    """After `file` and `example`, each field but the null model's is a keyword of `read`."""

    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE",
            help="An edge list, a matrix, a workbook or a graph file. - is standard input.",
        ),
    ] = None
    example: Annotated[
        Literal["foodweb"] | None,
        typer.Option(metavar="NAME", help="In place of FILE: foodweb, the Chesapeake Bay."),
    ] = None

    directed: Annotated[
        bool | None, option(_MODEL, "Whether edges have a direction.", "--directed/--undirected")
    ] = None
    two_mode: Annotated[
        bool | None,
        option(_MODEL, "Whether rows and columns are different sets.", "--two-mode/--one-mode"),
    ] = None
    presence: Annotated[bool, option(_MODEL, "Read each weight but 0 as 1.", "--presence")] = False
    weighted: Annotated[
        bool, option(_MODEL, "Keep real or negative weights, which are no counts.", "--weighted")
    ] = False
    count_repeats: Annotated[
        bool, option(_MODEL, "Add up a pair that the list repeats.", "--count-repeats")
    ] = False
    loops: Annotated[
        bool, option(_MODEL, "Keep edges from a vertex to itself, and let them vary.", "--loops")
    ] = False
    null: Annotated[
        str | None,
        option(
            _MODEL,
            "What every draw shares with the data (degrees), such as rows or 'degrees + mutual'.",
            metavar="TERMS",
        ),
    ] = None
    keep: Annotated[
        list[str] | None,
        option(
            _MODEL,
            "Also keep mutual, blocks:ATTRIBUTE, joint_degrees, strata:ATTRIBUTE or connected. "
            "Repeat for several.",
            metavar="WHAT",
        ),
    ] = None
    moves: Annotated[
        str | None, option(_MODEL, "More moves for a table's chains, from 4ti2.", metavar="PATH")
    ] = None
    lengths: Annotated[
        str | None, option(_MODEL, "The distances for the term lengths.", metavar="PATH")
    ] = None
    coordinates: Annotated[
        str | None,
        option(_MODEL, "In their place, a file of points or attributes.", metavar="PATH|X,Y"),
    ] = None
    caps: Annotated[
        str | None,
        option(_MODEL, "One cap, inf for none, or a file of pairs' caps.", metavar="N|PATH"),
    ] = None
    allowed: Annotated[
        str | None, option(_MODEL, "The only pairs that can have an edge.", metavar="PATH")
    ] = None
    forbidden: Annotated[
        str | None, option(_MODEL, "Pairs that cannot have an edge.", metavar="PATH")
    ] = None
    fixed: Annotated[
        str | None, option(_MODEL, "Pairs that keep their observed count.", metavar="PATH")
    ] = None
    vertices: Annotated[
        list[str] | None,
        option(_MODEL, "A vertex table: order, isolated vertices, groups. Repeat.", metavar="PATH"),
    ] = None
    snapshots: Annotated[
        str | None,
        option(_MODEL, "A column of times or layers, each with its own degrees.", metavar="NAME|N"),
    ] = None

    format: Annotated[
        str | None,
        option(
            _FILE,
            "edges, matrix, table, adjlist, hyperedges, answers, snap, konect, mtx, graphml, gml, "
            "gexf, pajek, dl, sif, metis, gdf, tgf, lgl, maf, mothur or biom.",
            metavar="NAME",
        ),
    ] = None
    columns: Annotated[
        str | None,
        option(_FILE, "Source, target, weight and trials, by name or number.", metavar="A,B,..."),
    ] = None
    skip_columns: Annotated[
        list[str] | None,
        option(_FILE, "A column to leave out. Repeat for several.", metavar="NAME|N"),
    ] = None
    skip_rows: Annotated[
        list[str] | None,
        option(
            _FILE, "A row to leave out: its label, line or lines. Repeat.", metavar="NAME|N|N-M"
        ),
    ] = None
    set_aside: Annotated[
        bool, option(_FILE, "Whether a sex, an effort or the like beside a matrix is an attribute.")
    ] = True
    comments: Annotated[
        bool | None, option(_FILE, "Whether lines that start with # or % are comments.")
    ] = None
    header: Annotated[bool | None, option(_FILE, "Whether the first row names the columns.")] = None
    sheet: Annotated[
        str | None,
        option(_FILE, "Which sheet, relation, variable or network to read.", metavar="NAME|N"),
    ] = None
    encoding: Annotated[
        str | None, option(_FILE, "The text's encoding, such as cp1250.", metavar="NAME")
    ] = None
    delimiter: Annotated[
        str | None,
        option(_FILE, "What separates cells: a character, tab or space.", metavar="CHAR"),
    ] = None
    decimal: Annotated[Literal[".", ","] | None, option(_FILE, "The decimal mark.")] = None
    blank: Annotated[
        Literal["zero", "missing"] | None, option(_FILE, "What a blank cell means.")
    ] = None
    missing: Annotated[
        list[str] | None, option(_FILE, "Codes of missing values, as in 9,99.", metavar="CODES")
    ] = None
    unlisted: Annotated[
        Literal["zero", "missing"] | None, option(_FILE, "What a pair that a list omits means.")
    ] = None
    totals: Annotated[
        Literal["drop", "keep"] | None, option(_FILE, "What to do with a row or column of totals.")
    ] = None

    @property
    def files(self) -> list[Path]:
        """All that may be read. Standard input may be a redirected file."""
        names = (
            self.file,
            self.caps,
            self.allowed,
            self.forbidden,
            self.fixed,
            self.moves,
            self.lengths,
            self.coordinates,
            *(self.vertices or ()),
        )
        return [Path("/dev/stdin" if name == "-" else name) for name in names if name]

    def read(self, *, announce: bool = True) -> "Network":
        """The network, with its notes in terms of flags, and on standard error if `announce`."""
        if (self.file is None) == (self.example is None):
            raise InputError("Give one FILE to read, or try --example foodweb.")
        unset = asdict(Source(file=self.file, example=self.example))
        options = {name: value for name, value in asdict(self).items() if value != unset[name]}
        options = {name: value for name, value in options.items() if name not in _OF_THE_NULL}
        if self.file is None:
            if options:
                raise InputError("An example is ready as it is. Leave out the options for files.")
            return self._under_null(jg.datasets.foodweb())

        if self.vertices:
            options["vertices"] = [sys.stdin.buffer if x == "-" else Path(x) for x in self.vertices]
        if "caps" in options:
            options["caps"] = _number_or_path(options["caps"])
        with errors_in(read_flags), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "One triangle")  # it is a note too
            try:
                network = jg.read(self.file, **options)
            except MemoryError:
                raise TooLargeError("Reading it ran out of memory. Use a smaller part.") from None
            network = self._under_null(network)
        network = replace(network, notes=tuple(map(read_flags, network.notes)))
        for note in network.notes if announce else ():
            notify(note)
        return network

    def _under_null(self, network: "Network") -> "Network":
        from jaxgraver.nulls.null import null_with, under

        null = null_with(self.null, **{name: getattr(self, name) for name in _OF_TERMS})
        return under(network.keep(*self.keep) if self.keep else network, null)


def _number_or_path(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text
