"""The bytes of a path or stream, unpacked and decoded, with sizes checked before memory is used."""

import codecs
import io
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from jaxgraver.errors import InputError, TooLargeError, prefixed
from jaxgraver.runtime.memory import require_memory

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_CODE_PAGES = [f"cp{n}" for n in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_PACKED = {rb"\x1f\x8b": "gzip", rb"BZh[1-9]1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff")) | {0xA0: " ", 0x202F: " "}
MAX_BYTES = 4 * 10**9  # of text, after unpacking
MAX_VERTICES = 50_000_000
MAX_CELLS = 500_000_000  # of a sheet or a full matrix, or entries of a sparse one
MAX_EXPANSION = 200  # unpacked over packed size, judged only past BOMB_BYTES
BOMB_BYTES = 100 * 10**6

_SMALLER = "Use a smaller part of the data, or a machine with more memory."


@dataclass
class Document:
    """A file's content. `notes` gathers the choices made in getting at it."""

    data: bytes
    suffix: str
    encoding: str | None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        """The text, with "\\n" for every kind of line end."""
        text = self.decoded().lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"Line {line} holds a NUL byte, so it is not plain text. Save it as CSV, or name "
                "its encoding with encoding=...."
            )
        if "\x1b" in text:
            text = re.sub(r"\x1b\[[\d;]*m", "", text)  # a terminal's colours
        text = text.replace("\xa0", " ")
        if "\r" in text:
            text = re.sub(r"\r+\n|\r", "\n", text)
        if text.startswith("```"):
            text = re.sub(r"(?m)^```\w* *$", "", text)
        if not text or text.isspace():
            raise InputError("It is empty. Check that the data was saved to it.")
        return text

    def decoded(self) -> str:
        data = self.data
        encoding = self.encoding or _marked_encoding(data)
        try:
            return data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"{encoding!r} is not an encoding. Try encoding='cp1252'.") from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if encoding is not None:
            raise InputError(f"Line {line} is not valid {encoding}. Name the right encoding=....")
        # Text in a code page seldom spells a valid UTF-8 character by chance.
        accents = re.sub(r"[\0-\x7f]+", "", data[: 10**6].decode(errors="replace"))
        if 2 * accents.count("\ufffd") <= len(accents) > 0:
            raise InputError(
                f"Line {line} is not UTF-8, though other text in the file is. Type its accents "
                "again and save it, or name one encoding with encoding=...."
            )
        encoding = _code_page(data)
        text = data.decode(encoding)
        example = next((word for word in re.split(r"[\s,;\"]", text) if not word.isascii()), "")
        self.notes.append(
            f"The text is not UTF-8 and was read as {encoding}, which gives {example[:40]!r}; "
            "encoding=... names another."
        )
        return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > max(len(zeros) / 8, 0.8 * head.count(0)):
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    # An editor that saves as UTF-8 leaves a declaration of UTF-16 in place.
    return declared[1].decode() if declared and b"16" not in declared[1] else None


def _code_page(data: bytes) -> str:
    """Western European unless the text looks wrong in it: detectors err on a few accents."""
    with suppress(UnicodeDecodeError):
        if not re.search(r"[^\0-\x7f]{3}|[A-Za-z][£¥³¹¾¿][A-Za-z]", data.decode("cp1252")):
            return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(re.findall(rb"[^\s,;\"]*[\x80-\xff][^\s,;\"]*", data[: 10**6])))
    for match in from_bytes(words, cp_isolation=_CODE_PAGES):
        with suppress(UnicodeDecodeError):
            data.decode(match.encoding)
            return match.encoding
    raise InputError("It is not UTF-8, and its encoding is unclear. Name it with encoding=....")


def clean(label: str) -> str:
    """A label without stray spaces or invisible marks, and with its accents in one spelling."""
    if not label.isascii():
        label = unicodedata.normalize("NFC", label.translate(_INVISIBLE))
    return label.strip()


def is_source(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) or callable(getattr(value, "read", None))


def name_of(source: Any) -> str:
    """The file's name, without its folder; "" for a stream that has none."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    named = isinstance(name, str | os.PathLike) and name not in ("-", "<stdin>")
    return Path(name).name if named else ""


def naming(source: Any) -> AbstractContextManager[None]:
    """Start each error with the name of the file that it is about, if it is about one."""
    return prefixed("" if source is None else f"{name_of(source) or 'The input'}: ")


@contextmanager
def failures_of(what: str, mend: str) -> Iterator[None]:
    """Another library's reader may raise nearly anything on a damaged file."""
    try:
        with warnings.catch_warnings():
            # They warn of styles and classes that they drop, and none of those is data.
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = str(error)[:120] or type(error).__name__
        raise InputError(f"It is not a readable {what} ({reason}). {mend}") from None


def load(source: Any, encoding: str | None) -> Document:
    if not is_source(source):
        raise InputError(f"Expected a path or an open file, not a {type(source).__name__}.")
    if source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            check_bytes(path.stat().st_size)
            with path.open("rb") as stream:
                data, _ = _bounded(stream)
        else:
            data, was_text = _bounded(source)
            encoding = "utf-8" if was_text else encoding
    except OSError as error:
        raise InputError(f"{error.strerror or error}: {str(source)!r}. Check the path.") from None
    except UnicodeError as error:
        raise InputError(f"The stream cannot decode it ({error}). Open it as binary.") from None
    data, name = _unpacked(data, name_of(source).lower())
    return Document(data, Path(name).suffix, encoding)


def members(data: bytes) -> list[str]:
    """The files of a zip archive, without the clutter of macOS. Other data has none."""
    if not data.startswith(b"PK\x03\x04"):
        return []
    import zipfile

    with failures_of("xlsx workbook or zip archive", "Fetch or save it again."):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    return [name for name in names if not re.search(r"/$|^__MACOSX/|\.DS_Store$", name)]


def _unpacked(data: bytes, name: str) -> tuple[bytes, str]:
    """The content and the name of a compressed file, or of the only file in a zip archive.

    An artifact of QIIME 2 is an archive of one BIOM table and its provenance.
    """
    names = members(data)
    names = [name for name in names if name.endswith("/data/feature-table.biom")] or names
    if len(names) == 1 and not names[0].endswith(".npy"):
        import zipfile

        with failures_of("zip archive", "Unpack it first."), zipfile.ZipFile(io.BytesIO(data)) as z:
            data, _ = _bounded(z.open(names[0]), len(data))
        name = names[0].lower()
    for magic, module in _PACKED.items():
        if re.match(magic, data):
            with failures_of(f"{module} file", "It is damaged: fetch it again."):
                stream = import_module(module).open(io.BytesIO(data))
                data, _ = _bounded(stream, len(data))
            break
    return data, re.sub(r"\.(gz|bz2|xz)$", "", name)


def _bounded(stream: Any, packed: int | None = None) -> tuple[bytes, bool]:
    chunks, size, was_text = [], 0, False
    while chunk := stream.read(2**23):
        was_text = isinstance(chunk, str)
        chunks.append(chunk.encode() if was_text else chunk)
        size += len(chunks[-1])
        check_bytes(size, packed)
    return b"".join(chunks), was_text


def check_bytes(size: int, packed: int | None = None, memory_per_byte: int = 6) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(
            f"It holds more than {MAX_BYTES / 1e9:.0f} GB of text, which is the limit. Use a "
            "smaller part of the data."
        )
    if packed is not None and size > max(BOMB_BYTES, MAX_EXPANSION * packed):
        raise TooLargeError(
            f"It unpacks to more than {BOMB_BYTES / 1e6:.0f} MB and {MAX_EXPANSION} times its "
            "size, which is the limit. If that is expected, unpack it or save it as CSV first."
        )
    require_memory(memory_per_byte * size, f"Reading {size / 1e6:,.0f} MB of text", _SMALLER)


def check_vertices(number: int) -> None:
    _check_number(number, MAX_VERTICES, "vertices", 200)


def check_cells(number: int) -> None:
    _check_number(number, MAX_CELLS, "cells", 32)


def _check_number(number: int, limit: int, what: str, bytes_each: int) -> None:
    if number > limit:
        raise TooLargeError(
            f"It has {number:,} {what}, past the limit of {limit:,}. Check the sizes that it "
            "declares, or use a smaller part of the data."
        )
    require_memory(bytes_each * number, f"Reading {number:,} {what}", _SMALLER)
