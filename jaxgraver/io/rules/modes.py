"""Rules on whether the two sides of a table are one set of vertices or two."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import headers
from jaxgraver.data.checks import positions
from jaxgraver.io.options import Options, unclear
from jaxgraver.io.sheets.sheet import Sheet, is_text, number

Texts = tuple[str, ...]
_KINDS = re.compile(
    r"(?:(?P<person>person|subj|subject|participant|respondent|student|examinee|user)"
    r"|(?P<item>item|question|task)|(?P<id>p?id)|(rater|actor|author|movie|product|event|paper|group"
    r"|species|site|plot|island|plant|pollinator|host|parasite|gene|sample|otu|director|board|firm"
    r"|club))s?(?:id)?"
)


def kind_of(name: Any) -> str | None:
    """What a column with this header lists, if the name is a usual one."""
    found = _KINDS.fullmatch(headers.plain(name))
    return (found.lastgroup or found[4]) if found else None


def are_two_kinds(names: Sequence[Any]) -> bool:
    return len({*map(kind_of, names)} - {None}) == 2


def two_kinds(ends: Any, names: Any, samples: Sequence, counts: Any, notes: list[str]) -> bool:
    """Whether a list has two modes.

    `ends` holds codes, `names` the two columns' headers, `samples` some labels of each, and
    `counts` the values, if they could be those of a table.
    """
    sends, receives = (np.bincount(side, minlength=ends.max() + 1) > 0 for side in ends.T)
    shared, (few, many) = (sends & receives).sum(), sorted([sends.sum(), receives.sum()])
    declared = names is not None and (headers.named_ends(names) or headers.are_contests(names))
    names = None if declared else names
    both = "The two ends" if names is None else f"{names[0]!r} and {names[1]!r}"
    loops = ends[:, 0] == ends[:, 1]
    n_loops, dense = len(np.unique(ends[loops, 0])), 4 * len(ends) > 3 * few * many
    reason, worded = "", [2 * sum(map(is_text, labels)) > len(labels) for labels in samples]
    if not shared:
        # Numbers beside words, or plot1 and plot2 beside names of another sort.
        stems = [{label[:2] for label in labels} for labels in samples]
        coded = few > 2 and all(worded) and not stems[0] & stems[1] and 1 in map(len, stems)
        unlike = (worded[0] != worded[1] or coded) and few > 1 and not declared
        reason = "share no label" * bool(names is not None or unlike)
    elif names is not None and dense and n_loops == shared > 1 and _is_table(counts, loops):
        reason = "cross as in a table, with counts on its diagonal"
    elif not (any(worded) or declared):
        # Person 3 meets item 3 as often as any other, and both are numbered from the start.
        crossed = dense and many > n_loops == shared > 2
        crossed |= names is not None and many >= 1.5 * few and few == shared > 2 <= n_loops
        reason = "number different things" * bool(crossed or are_two_kinds(names or ()))
    if reason:
        notes.append(f"{both} {reason}, so they are two modes; two_mode=False makes them one.")
    elif names is not None:
        notes.append(f"{both} share labels, so they are one mode; two_mode=True makes them two.")
    elif not shared:
        notes.append("No source is also a target; two_mode=True reads them as two modes.")
    return bool(reason)


def _is_table(counts: Any, diagonal: NDArray[np.bool_]) -> bool:
    x = np.nan_to_num(diagonal * 0 if counts is None else counts, posinf=0)
    return bool(x.max() > 1 and x[diagonal].any() and not (x % 1).any())


def same_vertices(rows: Texts, columns: Texts, body: Sheet, options: Options) -> Texts:
    """The column labels, as the row labels that they stand for if they stand for them."""
    if len(rows) != len(columns) or set(rows) == set(columns):
        return columns
    # Headers lose their letter case, and R turns "1" into "X1" and "a b" into "a.b".
    known, spelling = {*rows}, {headers.gist(x): x for x in rows}
    matched = tuple(x if x in known else spelling.get(headers.gist(x), "") for x in columns)
    if {*matched} == known:
        changed = f"despite case or punctuation: {sum(map(str.__ne__, columns, matched)):,}"
        body.notes.append(f"Column labels matched to row labels {changed}.")
        return matched
    if options.two_mode:
        return columns
    matched = _without_affixes(rows, columns) or _without_affixes(columns, rows, invert=True)
    made_up = all(re.fullmatch(r"(?i)[VX]\d+", label) for label in columns)
    numbers = [number(label) for label in rows]
    counted = made_up and numbers in ([*range(len(rows))], [*range(1, len(rows) + 1)])
    paired = matched or rows
    if counted:
        by_number = dict(zip(sorted(columns, key=lambda x: int(x[1:])), rows, strict=True))
        paired = tuple(by_number[label] for label in columns)
    x = np.nan_to_num(body.rough_values()[:, [*map(positions(paired).__getitem__, rows)]])
    hollow, symmetric = not x.diagonal().any(), np.array_equal(x, x.T)
    mirrored = hollow and symmetric and len(rows) > 4 and x.any()
    if not (matched or counted or (mirrored and (made_up or not set(rows) & set(columns)))):
        return columns
    if options.two_mode is None and not options.loops:
        if not hollow and x.max() > 1:
            return columns
        if not ((hollow or symmetric) and (matched or made_up)):
            same = f"its columns ({columns[0]!r}, ...) may be its rows ({rows[0]!r}, ...)"
            doubt = f"The matrix is square, and {same} under other labels"
            raise unclear(doubt, "two_mode=False", "two_mode=True")
    example = f"{columns[-1]!r} to {paired[-1]!r}"
    body.notes.append(f"Column labels were matched to row labels, as {example}.")
    return paired


def _without_affixes(bare: Texts, longer: Texts, invert: bool = False) -> Texts:
    """For each of `longer` the label that it starts or ends with, or the other way round."""
    known = set(bare)
    for suffixed in (True, False):
        matched = []
        for label in longer:
            gaps = [gap.start() for gap in re.finditer(r"[\W_]", label)]
            parts = [label[:at] if suffixed else label[at + 1 :] for at in gaps]
            matched.append(max(known.intersection([label, *parts]), key=len, default=""))
        if set(matched) == known:
            return tuple(longer[matched.index(x)] for x in bare) if invert else tuple(matched)
    return ()
