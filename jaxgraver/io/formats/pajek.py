"""Pajek networks (.net) and projects (.paj)."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.data.draft import Draft
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options, choose
from jaxgraver.io.parsing import words
from jaxgraver.io.sheets.sheet import is_text, numbered, typed
from jaxgraver.io.source import Document, check_bytes, check_vertices

_OBJECTS = ("network", "partition", "vector", "permutation", "cluster", "hierarchy")
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_TAG = re.compile(r"(\d+):(.*)")


class _Section(NamedTuple):
    keyword: str
    line: int
    arguments: list[str]
    lines: list[words.Line]


def read(document: Document, options: Options) -> Draft:
    check_bytes(len(document.text), memory_per_byte=40)
    objects = _objects(document.text)
    networks = [sections for sections in objects if sections[0].keyword == "network"]
    if not networks:
        raise InputError("It has no *Vertices line. If it is not Pajek, name its format=....")
    head, *sections = _chosen(networks, options, document.notes)
    if not sections or sections[0].keyword != "vertices" or not sections[0].arguments:
        raise InputError(f"The network at line {head.line} needs a line such as '*Vertices 10'.")
    vertices, *links = sections
    size = words.whole(vertices.arguments[0], vertices.line, 0, math.inf, "the number of vertices")
    check_vertices(size)
    first_mode = 0
    if vertices.arguments[1:]:
        first_mode = words.whole(vertices.arguments[1], vertices.line, 0, size, "a mode's size")
    labels, attributes = _labels(vertices, size, document.notes)
    for title, *rest in objects:
        cells = [word for section in rest for _, line in section.lines for word in line]
        if title.keyword in ("partition", "vector") and len(cells) == size:
            attributes[" ".join(title.arguments) or title.keyword] = typed(cells)
    records = [record for section in links for record in _records(section, size, first_mode)]
    draft = Draft(labels, None, Cells.of([x[:3] for x in records]), False, attributes=attributes)
    draft.weighted = bool((draft.edges.values != 1).any())
    if 0 < first_mode < size and options.two_mode is not False:
        draft.split([False] * first_mode + [True] * (size - first_mode))
    elif records:
        draft.declare([record[3] for record in records])
    return draft


def _chosen(networks: list[list[_Section]], options: Options, notes: list[str]) -> list[_Section]:
    """The sections of one network or, where it has several relations, of one of those."""
    choices: list[tuple[str, list[_Section]]] = []
    for sections in networks:
        title, relations = " ".join(sections[0].arguments), _relations(sections[2:])
        several = [(name, sections[:2] + links) for name, links in relations]
        choices += several if len(several) > 1 else [(title, sections)]
    titles = [title for title, _ in choices]
    if len(choices) > len(networks) and len(networks) == 1:
        # Sections declare a relation as a network of its own. Numbers on lines only tag the links.
        declared = any(_relation(link) for link in networks[0][2:])
        if (options.sheet == "all" and "all" not in titles) or not (options.sheet or declared):
            notes.append(f"Relations read as one: {len(choices):,}; sheet=... chooses among them.")
            return networks[0]
    what = "network" if len(choices) == len(networks) else "relation"
    sections = choices[choose(titles, options, what, notes)][1]
    if options.sheet is None and len(networks) == 1 < len(choices):
        notes.append("The links of the other relations were left out; sheet='all' merges them.")
    return sections


def _relation(section: _Section) -> tuple[str, str] | None:
    """The number and the name in a line such as `*Arcs :2 "dislikes"`."""
    found = re.fullmatch(r":\s*(\d+)\s*(.*)", " ".join(section.arguments))
    return (found[1], found[2]) if found else None


def _relations(links: list[_Section]) -> list[tuple[str, list[_Section]]]:
    """Each relation's name and links. A line that starts with "2:" belongs to relation 2."""
    names: dict[str, str] = {}
    parts: dict[str, dict[int, _Section]] = {}
    for section in links:
        usual, name = _relation(section) or ("0", "")
        names[usual] = names.get(usual) or name
        for line, row in section.lines:
            tagged = _TAG.fullmatch(row[0]) if row else None
            sections = parts.setdefault(tagged[1] if tagged else usual, {})
            sections.setdefault(section.line, section._replace(lines=[])).lines.append((line, row))
    order = sorted(parts, key=float)
    return [(names.get(number) or number, [*parts[number].values()]) for number in order]


def _objects(text: str) -> list[list[_Section]]:
    objects: list[list[_Section]] = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if line.startswith("*"):
            keyword, *arguments = words.split(line[1:]) or [""]
            section = _Section(keyword.lower(), number, arguments, [])
            if section.keyword not in (*_OBJECTS, *_LINKS, "vertices"):
                raise InputError(f"Line {number} starts *{keyword}, which is not Pajek. Remove it.")
            if section.keyword in _OBJECTS:
                objects.append([])
            elif not objects or (section.keyword == "vertices" and len(objects[-1]) > 1):
                objects.append([_Section("network", number, [], [])])
            objects[-1].append(section)
        elif line and line[0] not in "%#" and objects:
            objects[-1][-1].lines.append((number, words.split(line)))
    return objects


def _labels(vertices: _Section, size: int, notes: list[str]) -> tuple[tuple[str, ...], Any]:
    names = list(numbered(size))
    for line, cells in vertices.lines:
        position = words.whole(cells[0], line, 1, size, "a vertex number") - 1
        if cells[1:] and cells[1]:
            names[position] = cells[1]
    if len(set(names)) == size:
        return tuple(names), {}
    notes.append("Vertices go by their numbers, as some share a label.")
    return numbered(size), {"label": names}


def _records(section: _Section, size: int, first_mode: int) -> list[tuple[int, int, float, bool]]:
    """The source, target, weight and directedness of each link."""
    if section.keyword == "matrix":
        shape = (first_mode, size - first_mode) if first_mode else (size, size)
        matrix = words.values(section.lines, math.prod(shape)).reshape(shape)
        directed = not (first_mode or np.array_equal(matrix, matrix.T, equal_nan=True))
        cells = np.argwhere(matrix if directed or first_mode else np.triu(matrix)).tolist()
        return [(i, first_mode + j, matrix[i, j], directed) for i, j in cells]
    if section.keyword == "vertices":
        raise InputError(f"Line {section.line} starts a second *Vertices. Remove one.")
    directed, listed = section.keyword.startswith("arcs"), section.keyword.endswith("list")
    records = []
    for line, row in section.lines:
        if tagged := _TAG.fullmatch(row[0]):
            row = [*filter(None, [tagged[2]]), *row[1:]]
        if len(row) < 2 - listed:
            raise InputError(f"Line {line} has one vertex, and a link needs two. Complete it.")
        named = row if listed else row[:2]
        u, *others = (words.whole(w, line, 1, size, "a vertex number") - 1 for w in named)
        weighted = not listed and len(row) > 2 and not (row[2].isalpha() and is_text(row[2]))
        weight = words.value(row[2], line) if weighted else 1
        records += [(u, v, weight, directed) for v in others]
    return records
