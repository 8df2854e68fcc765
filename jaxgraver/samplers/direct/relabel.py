"""Shuffle the labels, within any blocks. Every order is equally likely."""

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.samplers import forms
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.independent import Direct
from jaxgraver.samplers.lines import shuffled_within


def suits(table: Table, law: str) -> bool:
    constraints, alike = table.constraints, not (table.caps.size or table.fixed.size)
    one = len(constraints.named("relabel")) == 1
    return one and constraints.among("relabel", "blocks") and alike and law != "stubs"


def build(table: Table, wishes: Wishes) -> Direct:
    vertices = np.arange(table.vertex_offset + table.shape[1])
    is_row = vertices < table.vertex_offset
    side = table.constraints.named("relabel")[0].side
    stays = (is_row != (side == "rows")) & bool(side)
    marks = [is_row, stays * (1 + vertices), *(x.of[vertices] for x in table.constraints.blocks)]
    groups = np.unique(marks, axis=1, return_inverse=True)[1].ravel()
    places = np.argsort(np.argsort(groups, stable=True))
    rows, columns, values = table.values
    ends = places[rows], places[columns + table.vertex_offset]

    def draw(generator: np.random.Generator, n: int) -> np.ndarray:
        labels = shuffled_within(generator, groups, n)
        moved = labels[:, ends[0]], labels[:, ends[1]] - table.vertex_offset
        return forms.listed(table, *moved, values[None])

    return Direct(forms.listed_form(table), 30.0 * len(vertices) + 10.0 * len(rows), draw)
