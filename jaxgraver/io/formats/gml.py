"""GML. NetworkX refuses repeated edges, repeated labels and text that is not ASCII."""

import html
import re
from typing import Any

from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.parsing.nodes import nodes_draft
from jaxgraver.io.sheets.sheet import number
from jaxgraver.io.source import Document, check_bytes

Items = list[tuple[str, Any]]

_TOKEN = re.compile(r'#.*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEYWORDS = {"graph", "node", "edge", "id", "label", "source", "target", "directed"}


def read(document: Document, options: Options) -> Draft:
    check_bytes(len(document.text), memory_per_byte=25)
    graphs = _lists(_parse(document.text), "graph")
    if len(graphs) != 1:
        raise InputError(f"It has {len(graphs)} 'graph [ ... ]' blocks. GML takes exactly one.")
    own, nodes, edges = _scalars(graphs[0]), _lists(graphs[0], "node"), _lists(graphs[0], "edge")
    arcs = bool(own.get("directed"))
    ends = [(x.pop("source", None), x.pop("target", None), arcs, x) for x in map(_scalars, edges)]
    draft = nodes_draft([(x.pop("id", None), x) for x in map(_scalars, nodes)], ends, arcs, options)
    draft.weighted |= bool(own.get("multigraph"))
    return draft


def _lists(items: Items, name: str) -> list[Items]:
    return [value for key, value in items if key == name and isinstance(value, list)]


def _scalars(items: Items) -> dict[str, Any]:
    return {key: value for key, value in items if not isinstance(value, list)}


def _parse(text: str) -> Items:
    stack: list[Items] = [[]]
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token.lower() if token.lower() in _KEYWORDS else token
        elif key is not None and token != "]":
            value = [] if token == "[" else _value(token, key)
            stack[-1].append((key, value))
            if token == "[":
                stack.append(value)
            key = None
        else:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"Line {line} has {token[:40]!r} where GML cannot. Correct it.")
    if len(stack) > 1 or key is not None:
        raise InputError("It ends before its last ']'. It may be cut short: export it again.")
    return stack[0]


def _value(token: str, key: str) -> Any:
    if token[0] == '"':
        # Only whole entities: html.unescape alone would also change "R&copy".
        return re.sub(r"&#?\w{1,10};", lambda m: html.unescape(m[0]), token[1:].removesuffix('"'))
    if key in ("id", "label", "source", "target"):
        return token
    if re.fullmatch(r"[+-]?\d{1,18}", token):
        return int(token)
    value = number(token)
    return token if value is None else value
