"""Mutation annotation files, with a line for each variant, as samples by mutated genes."""

from dataclasses import replace

from jaxgraver.data import headers
from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.sheets import edge_list
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.source import Document


def read(document: Document, options: Options) -> Draft:
    """Only two of the hundred or so columns are kept, and stray quotes in others do no harm."""
    lines = document.text.split("\n")
    top = next((k for k, line in enumerate(lines) if headers.MAF[0] in headers.plain(line)), 0)
    names = [headers.plain(name) for name in lines[top].split("\t")]
    if not set(headers.MAF) <= set(names):
        raise InputError(
            "It lacks the tab-separated columns Tumor_Sample_Barcode and Hugo_Symbol. Leave out "
            "format='maf', and name the samples and genes with columns=...."
        )
    at = [names.index(name) for name in headers.MAF]
    pairs: list[list[str]] = [[]] * (top + 1)
    for number, line in enumerate(lines[top + 1 :], top + 2):
        cells = line.split("\t", max(at) + 1)
        if line.startswith("#") or not line.strip() or line == lines[top]:
            pairs.append([])
        elif len(cells) > max(at) and all(pair := [cells[j].strip('" ') for j in at]):
            pairs.append(pair)
        else:
            raise InputError(f"Line {number} lacks its sample or its gene. Complete or remove it.")
    # The specification calls a region without a gene "Unknown". Its sample is a row all the same.
    unknown = sum(pair[1:] == ["Unknown"] for pair in pairs)
    sheet = Rows.of([x for x in pair if x != "Unknown"] for pair in pairs).sheet()
    options = replace(options, two_mode=options.two_mode is not False, blank="zero")
    draft = edge_list.read(sheet, None, headers.Roles(0, 1), options)
    draft.notes = [note for note in draft.notes if "blank end" not in note]
    silent = sum("\tSilent\t" in line for line in lines)
    draft.notes.insert(
        0,
        "Read as a mutation annotation file: samples by genes. Every variant counts"
        + f", the {silent:,} silent ones too; remove their lines to leave them out" * bool(silent)
        + f". 'Unknown' is no gene, and its lines were left out: {unknown:,}" * bool(unknown)
        + ".",
    )
    return draft
