"""Distances between the tips of a Newick or NEXUS tree, which DendroPy parses."""

import re
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.checks import positions
from jaxgraver.errors import InputError
from jaxgraver.io.source import failures_of

TREE = re.compile(r"(?is)\s*(#nexus\b|(\[[^\]]*\]\s*)?\(.*\)[^;\n]*;\s*\Z|\(\s*\(.*:\d)")


def parse_tree(text: str) -> tuple[Any, dict[str, Any]]:
    """The only tree of a text, and its tips by label."""
    from dendropy import TaxonNamespace, TreeList

    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + text.count("("))  # the parser takes a frame for each level
    try:
        with failures_of("tree", "Save it in Newick format."):
            nexus = text.lstrip().startswith("#")
            trees = TreeList.get(
                data=text,
                schema="nexus" if nexus else "newick",
                preserve_underscores=True,
                suppress_leaf_node_taxa=not nexus,  # looking each taxon up takes quadratic time
                taxon_namespace=TaxonNamespace(is_case_sensitive=True),
                case_sensitive_taxon_labels=True,
                terminating_semicolon_required=False,
            )
    finally:
        sys.setrecursionlimit(limit)
    if len(trees) != 1:
        raise InputError(f"It holds {len(trees):,} trees. Save one tree in a file of its own.")
    tips: dict[str, Any] = {}
    for tip in trees[0].leaf_node_iter():
        label = tip.taxon.label if tip.taxon else tip.label
        if label and tips.setdefault(label, tip) is not tip:
            raise InputError(f"Two tips are called {label!r}. Rename or remove one.")
    return trees[0], tips


def patristic(tree: Any, tips: list[Any]) -> NDArray[np.float64]:
    """The length of the path between each two of these tips."""
    x, at, below = np.zeros((len(tips),) * 2), positions(tips), dict[Any, Any]()
    for node in tree.postorder_node_iter():
        own = np.array([at[node]] if node in at else [], int)
        heights = np.zeros(len(own))
        for child in node.child_node_iter():
            if child.edge.length is None:
                raise InputError("A branch of the tree has no length. Give every branch one.")
            others, far = below.pop(child)
            x[own[:, None], others] = heights[:, None] + (far := far + child.edge.length)
            own, heights = np.append(own, others), np.append(heights, far)
        below[node] = own, heights
    return x + x.T
