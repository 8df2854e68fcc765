"""Rules on whether the two sides of a table are one set of vertices or two."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import headers
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.sheets.sheet import Sheet, number

_KINDS = re.compile(
    r"(?:(?P<person>person|subj|subject|participant|respondent|student|examinee|user)"
    r"|(?P<item>item|question|task)|(?P<id>p?id)|(rater|actor|author|movie|product|event|paper|group"
    r"|species|site|plot|island|plant|pollinator|host|parasite|gene|sample))s?(?:id)?"
)


def kind_of(name: Any) -> str | None:
    """What a column with this header lists, if the name is a usual one."""
    found = _KINDS.fullmatch(headers.plain(name))
    return (found.lastgroup or found[4]) if found else None


def two_kinds(
    ends: NDArray[Any], names: Sequence[Any] | None, numbered: bool, notes: list[str]
) -> bool:
    """Whether a list has two modes. `ends` holds codes, and `names` the two columns' headers."""
    sends, receives = (np.bincount(side, minlength=ends.max() + 1) > 0 for side in ends.T)
    shared = np.count_nonzero(sends & receives)
    if names is not None and headers.named_ends(names):
        names = None
        numbered = False
    both = "The two ends" if names is None else f"{names[0]!r} and {names[1]!r}"
    reason = ""
    if shared and numbered:
        kinds = {kind_of(name) for name in names or ()} - {None}
        # Person 3 meets item 3, as each person meets each item.
        crossed = len(set(ends[ends[:, 0] == ends[:, 1], 0].tolist())) == shared > 2
        crossed &= (sends != receives).any() and 4 * len(ends) > 3 * sends.sum() * receives.sum()
        if crossed or len(kinds) == 2:
            reason = "number different things"
    elif not shared and names is not None:
        reason = "share no label"
    if reason:
        notes.append(f"{both} {reason}, so they are two modes; two_mode=False makes them one.")
    elif names is not None:
        notes.append(f"{both} share labels, so they are one mode; two_mode=True makes them two.")
    elif not shared:
        notes.append("No source is also a target; two_mode=True reads them as two modes.")
    return bool(reason)


def same_vertices(
    rows: tuple[str, ...],
    columns: tuple[str, ...],
    body: Sheet,
    options: Options,
) -> tuple[str, ...]:
    """The column labels, as the row labels that they stand for if they stand for them."""
    if len(rows) != len(columns) or set(rows) == set(columns):
        return columns
    if matched := _respelled(rows, columns):
        changed = sum(old != new for old, new in zip(columns, matched, strict=True))
        body.notes.append(
            f"Column labels matched to row labels despite case or punctuation: {changed:,}."
        )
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
    position = {label: j for j, label in enumerate(paired)}
    x = np.nan_to_num(body.rough_values()[:, [position[label] for label in rows]])
    hollow, symmetric = not x.diagonal().any(), np.array_equal(x, x.T)
    mirrored = hollow and symmetric and len(rows) > 4 and x.any()
    if not (matched or counted or (mirrored and (made_up or not set(rows) & set(columns)))):
        return columns
    asked = options.two_mode is False or options.loops
    if not asked:
        if not hollow and x.max() > 1:
            return columns
        if not ((hollow or symmetric) and (matched or made_up)):
            raise InputError(
                f"The matrix is square, and its columns ({columns[0]!r}, ...) may be its rows "
                f"({rows[0]!r}, ...) under other labels. Choose with two_mode=False or "
                "two_mode=True."
            )
    body.notes.append(
        f"Column labels were matched to row labels, as {columns[-1]!r} to {paired[-1]!r}."
    )
    return paired


def _respelled(rows: tuple[str, ...], columns: tuple[str, ...]) -> tuple[str, ...]:
    """Headers lose their letter case, and R turns "1" into "X1" and "a b" into "a.b"."""
    spelling = {headers.plain(f"x{x}" if x[0].isdigit() else x): x for x in rows}
    matched = [spelling.get(headers.plain(f"x{x}" if x[0].isdigit() else x), "") for x in columns]
    return tuple(matched) if set(matched) == set(rows) else ()


def _without_affixes(
    bare: tuple[str, ...], longer: tuple[str, ...], invert: bool = False
) -> tuple[str, ...]:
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
