"""The library's keywords as the flags that commands share, and its advice in terms of them."""

import os
import re
import sys
import warnings
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

import jaxgraver as jg
from jaxgraver.cli.console import notify
from jaxgraver.cli.options import argument, count_option, flag, option, panel
from jaxgraver.errors import InputError, TooLargeError, reworded

_model, _model_flag = panel("The network and its null model", option, flag)
[_layout] = panel("The layout of the file", option)
_OF_TERMS = "moves", "lengths", "coordinates"
_OF_THE_NULL = "null", "keep", *_OF_TERMS
chain_option, chain_count = panel("Chains", option, count_option)
machine_option, machine_flag, machine_count = panel("Machines", option, flag, count_option)
_WITH_VALUE = re.compile(r"\b(method|device|kernel|law)=['\"]([\w-]+)['\"]")
_BARE = re.compile(
    r"(?<![\w'-])(?:burn_in|max_draws|max_rhat|min_ess|max_mcse|min_exceedances|time_limit)\b"
    r"|^(?:draws|chains|groups|thinning|kernel|device)(?= must )"
    r"|(?:(?<=no use for )|(?<=burn_in and )|(?<=Give ))(?:draws|chains|groups|thinning|kernel)\b"
)
_KEYWORD = re.compile(
    r"\b(format|directed|two_mode|presence|count_repeats|loops|caps|allowed|forbidden|fixed|vertices"
    r"|columns|skip_columns|header|sheet|encoding|delimiter|decimal|blank|totals"
    r"|skip_rows|set_aside|comments|missing|unlisted|weighted|snapshots)"
    r"=(True|False|\.\.\.|'[^']*'|\['.*?'\])"
)
_TWICE = re.compile(r"(--[\w-]+),? or \1( on the command line)?(?=[.,;]| in place)")


@dataclass(kw_only=True)
class Source:
    """What to read. After `example`, each field but the null model's is a keyword of `read`."""

    file: str | None = argument("Edges, a matrix, a table or a graph. - is standard input.", "FILE")
    example: Literal["foodweb"] | None = option("In place of FILE: foodweb.", "NAME")

    directed: bool | None = _model("Whether edges have a direction.", "--directed/--undirected")
    two_mode: bool | None = _model("Whether rows and columns differ.", "--two-mode/--one-mode")
    presence: bool = _model_flag("Read each weight but 0 as 1.", "--presence")
    weighted: bool = _model_flag("Keep real or negative weights, not as counts.", "--weighted")
    count_repeats: bool = _model_flag("Add up a pair that the list repeats.", "--count-repeats")
    loops: bool = _model_flag("Keep edges from a vertex to itself, and let them vary.", "--loops")
    null: str | None = _model(
        "What every draw shares with the data (degrees), such as rows or 'degrees + mutual'.",
        "TERMS",
    )
    keep: list[str] | None = _model(
        "Also keep mutual, blocks:ATTRIBUTE, joint_degrees, strata:ATTRIBUTE or connected. "
        "Repeat for several.",
        "WHAT",
    )
    moves: str | None = _model("More moves for a table's chains, from 4ti2.", "PATH")
    lengths: str | None = _model("The distances for the term lengths.", "PATH")
    coordinates: str | None = _model("In their place, a file of points or attributes.", "PATH|X,Y")
    caps: str | None = _model("One cap, inf for none, or a file of pairs' caps.", "N|PATH")
    allowed: str | None = _model("The only pairs that can have an edge.", "PATH")
    forbidden: str | None = _model("Pairs that cannot have an edge.", "PATH")
    fixed: str | None = _model("Pairs that keep their observed count.", "PATH")
    vertices: list[str] | None = _model("A table of order, isolates and groups. Repeat.", "PATH")
    snapshots: str | None = _model("A column of times or layers to keep apart.", "NAME|N")

    format: str | None = _layout(
        "edges, matrix, table, adjlist, hyperedges, answers, snap, konect, mtx, graphml, gml, "
        "gexf, pajek, dl, sif, metis, gdf, tgf, lgl, maf, mothur or biom.",
        "NAME",
    )
    columns: str | None = _layout("Source, target, weight, trials: names or numbers.", "A,B,...")
    skip_columns: list[str] | None = _layout("A column to leave out. Repeat for several.", "NAME|N")
    skip_rows: list[str] | None = _layout("A row's label or lines, to omit. Repeat.", "NAME|N|N-M")
    set_aside: bool = _layout("Whether a sex, an effort or the like is no data.", default=True)
    comments: bool | None = _layout("Whether lines that start with # or % are comments.")
    header: bool | None = _layout("Whether the first row names the columns.")
    sheet: str | None = _layout("Which sheet, relation, variable or network to read.", "NAME|N")
    encoding: str | None = _layout("The text's encoding, such as cp1250.", "NAME")
    delimiter: str | None = _layout("What separates cells: a character, tab or space.", "CHAR")
    decimal: Literal[".", ","] | None = _layout("The decimal mark.")
    blank: Literal["zero", "missing"] | None = _layout("What a blank cell means.")
    missing: list[str] | None = _layout("Codes of missing values, as in 9,99.", "CODES")
    unlisted: Literal["zero", "missing"] | None = _layout("What a pair that a list omits means.")
    totals: Literal["drop", "keep"] | None = _layout("What to do with a row or column of totals.")

    @property
    def files(self) -> list[Path]:
        """All that may be read. Standard input may be a redirected file."""
        options = "file", "caps", "allowed", "forbidden", "fixed", *_OF_TERMS
        names = [*(getattr(self, name) for name in options), *(self.vertices or ())]
        return [Path("/dev/stdin" if name == "-" else name) for name in names if name]

    def read(self, *, announce: bool = True) -> "jg.Network":
        """The network, with its notes in terms of flags, and on standard error if `announce`."""
        from jaxgraver.nulls.null import null_with, under

        if bool(self.file) == bool(self.example):
            raise InputError("Give one FILE to read, or try --example foodweb.")
        unset = asdict(Source(file=self.file, example=self.example))
        options = {name: value for name, value in asdict(self).items() if value != unset[name]}
        null, keep, *data = (options.pop(name, None) for name in _OF_THE_NULL)
        if self.example and options:
            raise InputError("An example is ready as it is. Leave out the options for files.")
        if self.vertices:
            options["vertices"] = [sys.stdin.buffer if x == "-" else Path(x) for x in self.vertices]
        with suppress(KeyError, ValueError):  # there are no caps, or they are in a file
            options["caps"] = float(options["caps"])
        with reworded(read_flags), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "One triangle")  # it is a note too
            try:
                network = jg.read(self.file, **options) if self.file else jg.datasets.foodweb()
            except MemoryError:
                raise TooLargeError("Reading it ran out of memory. Use a smaller part.") from None
            null = null_with(null, **dict(zip(_OF_TERMS, data, strict=True)))
            network = under(network.keep(*keep) if keep else network, null)
        network = replace(network, notes=tuple(map(read_flags, network.notes)))
        for note in network.notes if announce else ():
            notify(note)
        return network


@dataclass(kw_only=True)
class Chains:
    """Keywords that `sample` and `exact_test` share."""

    seed: int | None = option("Make the run repeatable. By default one is chosen.", "N", min=0)
    law: Literal["conditional", "uniform", "stubs"] = chain_option(
        "conditional; uniform, for counts; or stubs, for 0/1 loops.", "NAME", default="conditional"
    )
    kernel: str = chain_option("auto, graver, trade, walk, block, switch.", "NAME", default="auto")
    chains: int | None = chain_count("How many chains run.")
    burn_in: int | None = chain_count("Steps before a chain's first draw.")
    thinning: int | None = chain_count("Steps between draws.")
    device: str | None = machine_option("cpu or gpu. By default a GPU if there is one.", "NAME")


@dataclass(kw_only=True)
class Machine:
    """Where a run takes place, and what it shows meanwhile."""

    progress: bool | None = option("Show a progress bar. By default, only on a terminal.")
    slurm: bool = machine_flag("Share the run among the tasks of srun.", "--slurm")
    coordinator: str | None = machine_option("Where process 0 listens.", "HOST:PORT")
    processes: int | None = machine_option("How many processes share the run.", "N", min=1)
    process_id: int | None = machine_option("Which of them this is, from 0.", "N", min=0)
    join_timeout: float = machine_option("How long to wait for the others.", "SECONDS", default=300)

    def start(self) -> bool:
        """Join any others, and say whether this is the process that prints and writes."""
        cluster = (self.coordinator, self.processes, self.process_id)
        if not self.slurm and 0 < cluster.count(None) < 3:
            raise InputError("Give --coordinator, --processes and --process-id together.")
        if self.slurm and "SLURM_PROCID" not in os.environ:
            raise InputError("--slurm found no Slurm task. Start the command with srun.")
        if not self.slurm and self.coordinator is None:
            return True
        from jaxgraver.runtime.distributed import join_cluster, process_count
        from jaxgraver.runtime.stopping import put_off_signals

        index = join_cluster(*cluster, timeout=self.join_timeout)
        if process_count() > 1:
            put_off_signals()
        return index == 0

    @property
    def shows_progress(self) -> bool:
        return sys.stderr.isatty() if self.progress is None else self.progress


def read_flags(message: str) -> str:
    """A note or error of `read`, with its keywords spelled as command-line flags.

    >>> read_flags("two_mode=True, header=False, directed=False, blank='zero' or sheet=...")
    '--two-mode, --no-header, --undirected, --blank zero or --sheet'
    >>> read_flags("Read it with weighted=True, or --weighted on the command line.")
    'Read it with --weighted.'
    """

    def flag(match: re.Match[str]) -> str:
        name, value = match[1].replace("_", "-"), match[2]
        if value == "False":
            return {"directed": "--undirected", "two-mode": "--one-mode"}.get(name, f"--no-{name}")
        if value in ("True", "..."):
            return f"--{name}"
        values = re.findall(r"'[^']*'", value)
        return " ".join(f"--{name} {x[1:-1] if x[1:-1].isalnum() else x}" for x in values)

    return _TWICE.sub(r"\1", _KEYWORD.sub(flag, message))


def run_flags(message: str) -> str:
    """A problem, a note or an error of `exact_test` or `sample`.

    >>> run_flags("Raise burn_in and thinning, or use method='enumerate'.")
    'Raise --burn-in and --thinning, or use --method enumerate.'
    """
    message = _BARE.sub(lambda match: "--" + match[0].replace("_", "-"), message)
    return _WITH_VALUE.sub(r"--\1 \2", message)
