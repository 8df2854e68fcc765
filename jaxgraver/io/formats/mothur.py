"""mothur's shared files: samples by OTUs, once for each label, which is a distance cut-off."""

from dataclasses import replace

from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.formats import delimited
from jaxgraver.io.options import Options, choose
from jaxgraver.io.sheets import matrix, shapes
from jaxgraver.io.source import Document


def read(document: Document, options: Options) -> Draft:
    options = replace(options, header=True, two_mode=options.two_mode is not False)
    rows = shapes.without_lines(delimited.split(document.text, options), options)
    sheet = shapes.tidied(rows, options)
    if sheet.names[:2] != ["label", "group"] or sheet.width < 4 or sheet.height < 2:
        raise InputError(
            "It should have the columns label, Group and numOtus, and then counts. If it is "
            "another table, use format='matrix'."
        )
    labels = sheet.column(0)
    levels = [*dict.fromkeys(labels[1:])]
    level = levels[choose(levels, options, "label", sheet.notes)]
    sheet = sheet.part([0, *(i for i, label in enumerate(labels) if i and label == level)])
    # A coarser cut-off has fewer OTUs than the header names.
    otus = [j for j in range(3, sheet.width) if sheet.codes[1:, j].any()]
    sheet = replace(sheet.part(columns=[1, *otus]), whole=None)
    sheet.notes.append("Read as a mothur shared file: samples by OTUs.")
    return matrix.read(sheet, options, side=0)
