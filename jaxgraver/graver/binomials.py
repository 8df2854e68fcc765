"""Moves as printed binomials, such as x[0,1]*x[2,3] - x[0,3]*x[1,2]."""

import ast
import re
from collections.abc import Hashable, Mapping

from jaxgraver.errors import InputError

_LABEL = r"""\s*([\w.]+|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\s*"""
_FACTOR = re.compile(rf"\s*([-*]?)\s*x\[{_LABEL},{_LABEL}\](?:\s*\^\s*(\d{{1,9}}))?\s*")


def label_text(label: Hashable) -> str:
    """A word stays bare. Anything else is quoted, with its control characters escaped."""
    text = str(label)
    return text if re.fullmatch(r"[\w.]+", text) else repr(text)


def format_binomial(weights: Mapping[tuple[Hashable, Hashable], int]) -> str:
    added: list[str] = []
    removed: list[str] = []
    for (u, v), weight in weights.items():
        power = f"^{abs(weight)}" if abs(weight) > 1 else ""
        (added if weight > 0 else removed).append(f"x[{label_text(u)},{label_text(v)}]{power}")
    return f"{'*'.join(added)} - {'*'.join(removed)}"


def parse_binomial(text: str) -> list[tuple[str, str, int]]:
    """Each factor's two labels as text, and its power, negative after the minus sign."""
    factors: list[tuple[str, str, int]] = []
    sign, at = 1, 0
    while match := _FACTOR.match(text, at):
        joint, u, v, power = match.groups()
        if bool(joint) != bool(factors) or (joint == "-" and sign < 0):
            break
        sign = -1 if joint == "-" else sign
        try:
            u, v = (ast.literal_eval(end) if end[0] in "'\"" else end for end in (u, v))
        except SyntaxError:
            break
        factors.append((u, v, sign * int(power or 1)))
        at = match.end()
    if at < len(text) or sign > 0:
        raise InputError(
            f"The binomial cannot be read from character {at + 1} on. Write it as "
            "x[0,1]*x[2,3] - x[0,3]*x[1,2], with ^2 for a square."
        )
    return factors
