"""Whether the package's files are still those that this process began to load."""

import os

_PACKAGE = os.path.dirname(os.path.dirname(__file__))


def stamps(folder: str = _PACKAGE) -> dict[str, tuple[int, int, int]]:
    """Each source file, with what any rewriting changes. Nothing if the folder cannot be read."""
    found = {}
    try:
        for entry in list(os.scandir(folder)):
            if entry.name.endswith(".py"):
                status = entry.stat()
                found[entry.path] = status.st_ino, status.st_size, status.st_mtime_ns
            elif entry.name != "__pycache__" and entry.is_dir():
                found |= stamps(entry.path)
    except OSError:
        return {}
    return found


AT_IMPORT = stamps()


def unchanged() -> bool:
    return bool(AT_IMPORT) and stamps() == AT_IMPORT
