"""Models of a square table: `symmetry`, `quasi_symmetry`, `bradley_terry` and `hardy_weinberg`."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import ClassVar

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.checks import positions
from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Cells, Integers, Table, cell_keys
from jaxgraver.nulls.terms.degrees import Degrees

# What the reader says of a triangle of counts, none of which holds for genotypes.
_NOTES_ON_A_MATRIX = "One triangle", "Read as a two-way table", "Missing values are structural"


class Symmetry(Term):
    name, place, model = "symmetry", 16, "symmetry model"
    words = "the total of each cell and its mirror image"
    follow: ClassVar[tuple[str, ...]] = ("total",)

    @classmethod
    def read(cls, network: Network) -> Network:
        if network.table.symmetric:
            raise cls().refuse(
                "the data were read without directions. Read them with directed=True, and a list "
                "of contests with count_repeats=True too."
            )
        return _square(cls(), network)

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        return (np.minimum(rows, columns) * table.shape[0] + np.maximum(rows, columns))[None]

    def label(self, network: Network, number: int) -> Hashable:
        return tuple(network.row_labels[k] for k in divmod(number, network.table.shape[0]))


class QuasiSymmetry(Symmetry):
    name, model = "quasi_symmetry", "quasi-symmetry model"
    words, follow = f"the margins and {Symmetry.words}", ("degrees", "symmetry")

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        # The column totals follow from these.
        return np.stack([table.shape[0] + super().design(table, rows, columns)[0], rows])

    def label(self, network: Network, number: int) -> Hashable:
        n = network.table.shape[0]
        return network.row_labels[number] if number < n else super().label(network, number - n)


class BradleyTerry(QuasiSymmetry):
    name, model = "bradley_terry", "Bradley-Terry model"
    words = "each player's wins and each pair's contests"


class HardyWeinberg(Term):
    """A genotype is an edge between two alleles, and a homozygote is a loop."""

    name, place = "hardy_weinberg", 17

    @classmethod
    def read(cls, network: Network) -> Network:
        if any(note.startswith("Loops were dropped") for note in network.notes):
            raise cls().refuse("the homozygotes were dropped. Read the data with loops=True.")
        tallied, network = bool(network.table.axes), _square(cls(), network)
        table, notes = network.table, [*network.notes]
        if table.symmetric:
            return replace(network, table=replace(table, loops=True))
        x, caps = table.dense_counts(), table.dense_caps()
        notes = [note for note in notes if not note.startswith(_NOTES_ON_A_MATRIX)]
        if mirrored := not tallied and np.array_equal(x, x.T):
            notes.append("Each genotype stands on both sides of the diagonal, and counts once.")
        elif np.triu(x, 1).any() and np.tril(x, -1).any():
            notes.append("The two orders of each genotype were added up.")
        if (caps + caps.T + np.eye(len(x)) * table.hollow == 0).any():
            raise cls().refuse("a genotype has no count in either order. Write 0 if none was seen.")
        genotypes = Table("undirected", table.shape, Cells.none(), math.inf, loops=True)
        genotypes = genotypes.with_dense_counts(x if mirrored else x + np.tril(x, -1).T)
        labels = network.row_labels
        return Network(genotypes, labels, labels, network.name, notes=tuple(notes))

    def on(self, table: Table) -> Term:
        return Degrees(of_alleles=True)


def _square(term: Term, network: Network) -> Network:
    """As counts, with the same labels in the same order on both sides."""
    table, rows, columns = network.table, network.row_labels, network.column_labels
    if table.weights is not None:
        raise term.refuse("it is a model of counts. Read the data without weighted=True.")
    if any("count_repeats=True" in note for note in network.notes):
        raise term.refuse("repeated rows counted once. Read the data with count_repeats=True.")
    if table.binary:
        network = network.restrict(caps=math.inf)
    if list(rows) == list(columns):
        return network
    if set(rows).isdisjoint(columns):
        if len(rows) != len(columns) or term.name == "bradley_terry":
            raise term.refuse("the rows and columns share no label. Give both the same ones.")
        note = "The rows and columns share no label, so they were matched in order."
        return replace(network, notes=tuple(dict.fromkeys([*network.notes, note])))
    labels = tuple(dict.fromkeys([*rows, *columns]))
    place = np.array([*map(positions(labels).get, columns)])

    def moved(cells: Cells) -> Cells:
        keys = cell_keys(cells.rows, place[cells.columns])
        return Cells.from_keys(keys, cells.values).where(np.argsort(keys))

    table = network.table
    counts, caps, fixed = map(moved, (table.counts, table.caps, table.fixed))
    square = Table("directed", (len(labels),) * 2, counts, table.default_cap, caps, fixed, True)
    return Network(square, labels, labels, network.name, notes=network.notes)
