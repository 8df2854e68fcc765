"""`Network.keep`, which adds terms to a network's null model."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.nulls.binding import constrained
from jaxgraver.nulls.null import KEEPABLE, bound

Data = TypeVar("Data", bound=Network)
_FLAGS = ("mutual", "joint_degrees", "connected")
_CHOICES = "'mutual', 'blocks:GROUPING', 'joint_degrees', 'strata:GROUPING' or 'connected'"


def keeping(network: Data, texts: Iterable[Any], keywords: dict[str, Any]) -> Data:
    for word in _FLAGS:
        if not isinstance(keywords[word], bool | np.bool_):
            raise InputError(f"{word} must be True or False, not {keywords[word]!r}.")
    own, notes = network.table.constraints, list[str]()
    terms = [*own.terms, *(bound(network, _checked(text), {}, notes) for text in texts)]
    for word, given in keywords.items():
        if given if word in _FLAGS else given is not None:
            terms.append(bound(network, word, keywords, notes))
    table = constrained(network.table, terms, own.stated)
    return replace(network, table=table, notes=(*network.notes, *notes))


def _checked(text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(
            f"Cannot keep {text!r}. Give {_CHOICES}, each as an argument of its own, or a "
            "grouping by keyword, as in blocks=[0, 0, 1, 1]."
        )
    if text.partition(":")[0].strip().replace("-", "_") not in KEEPABLE:
        raise InputError(
            f"Cannot keep {text!r}. Choose {_CHOICES}. Other null models go by null= or --null."
        )
    return text
