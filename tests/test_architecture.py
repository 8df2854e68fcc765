"""Nothing imports against the flow from file to report, and little is exported."""

import ast
import re
from pathlib import Path

import jaxgraver as jg

PACKAGE = Path(jg.__file__).parent
LAYERS = [
    *("runtime", "data", "nulls", "io", "datasets", "graver", "fiber", "fitting", "samplers"),
    *("statistics", "inference", "storage", "report", "cli"),
]
# These classes import the implementation of a method such as `plot` when it is called.
LATE = {
    ("data/network.py", "io"),
    *((f"data/{name}.py", "nulls") for name in ("checks", "constraints", "contingency", "network")),
    *((f"nulls/terms/{name}.py", "io") for name in ("lengths", "margin")),
    ("inference/result.py", "report"),
    ("inference/result.py", "storage"),
    ("inference/result_set.py", "report"),
    ("samplers/draws.py", "storage"),
    ("fitting/fit.py", "report"),
}


def imported_packages(nodes):
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("jaxgraver."))


def backward_imports(nodes_of):
    found = set()
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*.py")):
        relative = path.relative_to(PACKAGE)
        later = LAYERS[LAYERS.index(relative.parts[0]) + 1 :] if relative.parent.name else LAYERS
        packages = imported_packages(nodes_of(ast.parse(path.read_text("utf-8"))))
        found |= {(relative.as_posix(), package) for package in packages if package in later}
    return found


def test_imports_follow_the_flow():
    assert backward_imports(lambda module: module.body) == set()
    assert backward_imports(ast.walk) == LATE


def test_the_reference_names_every_export():
    reference = (Path(__file__).parents[1] / "docs/reference.md").read_text("utf-8")
    named = set(re.findall(r"`(\w+)", reference))
    assert [name for name in jg.__all__ if name not in named] == ["__version__"]
    assert all(getattr(jg, name) for name in jg.__all__)
