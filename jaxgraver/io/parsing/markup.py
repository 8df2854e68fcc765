"""XML, parsed without expanding or fetching any entity."""

from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from jaxgraver.errors import InputError
from jaxgraver.io import limits
from jaxgraver.io.source import Document


def parse(document: Document) -> Any:
    """The root element, with the namespaces taken off all tags."""
    limits.check_bytes(len(document.text), memory_per_byte=25)
    try:
        root = ElementTree.fromstring(document.text.lstrip())
    except DefusedXmlException:
        raise InputError("It declares XML entities. Write their text in place.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"It is not valid XML ({error}). Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def value_of(text: str | None, kind: str | None) -> Any:
    """An attribute's value in its declared type, or as text if it does not fit that."""
    text = (text or "").strip()
    if not text:
        return None
    if kind == "boolean":
        return text.lower() in ("true", "1")
    try:
        if kind in ("int", "integer", "long"):
            return int(text)
        return float(text) if kind in ("float", "double") else text
    except ValueError:
        return text
