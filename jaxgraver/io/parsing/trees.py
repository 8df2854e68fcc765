"""Distances between the tips of a Newick or NEXUS tree, which DendroPy parses."""

import re
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.errors import InputError
from jaxgraver.io.parsing.libraries import failures_of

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
    wanted, depth = set(tips), {None: 0.0}
    # In preorder, the fork of two tips is the highest of the forks between the tips in between.
    order: dict[Any, int] = {}
    forks, highest, level = [], (0, 0.0), {None: 0}
    for node in tree.preorder_node_iter():
        parent = node.parent_node
        if parent is not None and node.edge.length is None:
            raise InputError("A branch of the tree has no length. Give every branch one.")
        depth[node] = depth[parent] + node.edge.length if parent is not None else 0.0
        level[node] = level[parent] + 1
        highest = min(highest, (level[parent], depth[parent]))
        if node in wanted:
            order[node] = len(order)
            forks.append(highest)
            highest = (sys.maxsize, 0.0)
    depths, n = np.array([depth[tip] for tip in order]), len(order)
    ranked = sorted(set(forks))
    rank_of = {fork: k for k, fork in enumerate(ranked)}
    ranks, fork_depths = np.array([rank_of[fork] for fork in forks]), np.array(ranked)[:, 1]
    x = np.zeros((n, n))
    for i in range(n - 1):
        fork = fork_depths[np.minimum.accumulate(ranks[i + 1 :])]
        x[i, i + 1 :] = (depths[i] - fork) + (depths[i + 1 :] - fork)
    at = [order[tip] for tip in tips]
    return (x + x.T)[np.ix_(at, at)]
