"""Tight nodes, which have few pairs left open, and the places near them where moves succeed.

A move made blindly hardly ever fits such a node, so it would stand still while the rest mixes.
Everything here follows from the support and the degrees, which the whole fiber shares.
Nodes are numbered as in `Table.degrees`, and only those with a free edge count.
"""

from typing import NamedTuple

import numpy as np

from jaxgraver.data.components import components
from jaxgraver.data.table import Integers, Table
from jaxgraver.fiber.cache import once_per_table
from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, power_of_two, take
from jaxgraver.runtime.memory import require_memory

FEWEST_PARTNERS = 32  # among fewer, blind moves fit often enough
_OPEN_SHARE = 1 / 4
_THIN = 8  # with no more open pairs than this, nodes may need moves as long as their part
_PATCH_SIZES = 16, 128
_MOST_PATCHES = 64


class Lists(NamedTuple):
    """Node `k` has `items[starts[k] : starts[k + 1]]`. One more item pads the end."""

    starts: Array
    items: Array

    @classmethod
    def of(cls, n: int, owners: Integers, items: Integers) -> "Lists":
        keys = np.sort(owners << 32 | items)
        starts = np.searchsorted(keys >> 32, np.arange(n + 1))
        return cls._make(x.astype(np.int32) for x in (starts, np.append(keys & 0xFFFFFFFF, 0)))


class Tight(NamedTuple):
    """The tight `nodes` of a fiber.

    Attributes:
        partners: for each of them, the nodes that it may be tied to.
        near: the same pairs, listed at their other end.
        in_patch: whether a node is tight and thin, in a part that one patch can hold.
        degrees: those of all nodes, without the fixed cells.
        twins: if mutual ties are kept, the other node of the same vertex, and else the node itself.
        blank: its shape is that of the patches of one step.
    """

    nodes: Array
    partners: Lists
    near: Lists
    in_patch: Array
    degrees: Array
    twins: Array
    blank: Array

    @property
    def mask(self) -> np.ndarray:
        return np.bincount(self.nodes, minlength=len(self.degrees)) > 0


@once_per_table
def find_tight(table: Table) -> Tight | None:
    free, n = table.without_fixed(), table.n_nodes
    if free.default_cap and not free.n_structural_zeros:
        return None
    active, is_column = free.degrees > 0, np.arange(n) >= table.shape[0]
    sides = [np.flatnonzero(active & (is_column == side)) for side in (not table.symmetric, False)]
    possible = np.where(is_column, len(sides[1]), len(sides[0]))

    listed = free.caps.where((free.caps.values > 0) != bool(free.default_cap))
    ends = np.array([listed.rows, listed.columns + table.column_offset])
    ends = ends[:, active[ends].all(0)]
    own, far = np.concatenate([ends, ends[::-1, ends[0] != ends[1]]], 1)
    count = np.bincount(own, minlength=n)
    n_open = possible - count if free.default_cap else count
    is_tight = active & (n_open <= _OPEN_SHARE * possible) & (possible > FEWEST_PARTNERS)
    nodes, own, far = np.flatnonzero(is_tight), own[is_tight[own]], far[is_tight[own]]
    if not nodes.size:
        return None
    if free.default_cap:
        each = (np.add.outer(nodes[is_column[nodes] == k] << 32, sides[k]) for k in (0, 1))
        keys = np.setdiff1d(np.concatenate([x.ravel() for x in each]), own << 32 | far, True)
        own, far = keys >> 32, keys & 0xFFFFFFFF
        if table.hollow:
            own, far = (x[own % table.shape[0] != far % table.shape[0]] for x in (own, far))

    twins = (np.arange(n) + table.shape[0] * table.constraints.mutual) % n
    thin = is_tight & (n_open <= _THIN)
    joined = np.array([np.append(own, nodes), np.append(far, twins[nodes])])
    part = components(n, *joined[:, thin[joined].all(0)])
    sizes = np.bincount(part)[part]
    in_patch = thin & (sizes + 2 <= _PATCH_SIZES[1])
    size = power_of_two(2 * sizes[in_patch].max(initial=0) + 3, *_PATCH_SIZES)
    needed = np.sum(np.minimum(size / n_open[nodes].clip(1), 1) / np.minimum(sizes[nodes], size))
    blank = np.zeros((power_of_two(1.5 * needed, 1, _MOST_PATCHES), size), bool)
    lists = Lists.of(n, own, far), Lists.of(n, far, own)
    return Tight(nodes.astype(np.int32), *lists, in_patch, free.degrees, twins, blank)


def mostly_tight(table: Table) -> bool:
    """Whether tight nodes hold most edges, so that few blind switches fit anywhere."""
    tight = find_tight(table)
    return tight is not None and 2 * tight.degrees[tight.nodes].sum() > tight.degrees.sum()


def patches(tight: Tight, schedule: np.uint64, most: int | None = None) -> np.ndarray:
    """Disjoint sets of nodes, each grown from a tight one along open pairs. -1 pads the rows.

    Some have a few strangers, through which a move can reach the rest of the network.
    """
    random, (starts, partners) = np.random.default_rng(int(schedule)), tight.partners
    found = np.full(tight.blank[:most].shape, -1, np.int32)
    size, linked, taken = found.shape[1], np.flatnonzero(tight.degrees), set[int]()
    race = random.exponential(size=len(tight.nodes)) * np.diff(starts)[tight.nodes] ** 2.0
    seeds = (int(node) for node in tight.nodes[np.argsort(race)] if node not in taken)
    for patch, seed in zip(found, seeds, strict=False):
        u, members = random.random(2), [seed]
        room = min(size, int(3 * (size / 3) ** (4 * u[0])))
        taken.add(seed)

        def admit(nodes: list[int], room: int, members: list[int] = members) -> None:
            for node in nodes:
                if len(members) < room and node not in taken:
                    members.append(node)
                    taken.add(node)

        for node in members:
            if len(members) < room:
                some = random.permutation(partners[starts[node] : starts[node + 1]])[:size]
                admit([int(tight.twins[node])] * bool(some.size) + some.tolist(), room)
        admit(random.choice(linked, int(5 * max(0, 2 * u[1] - 0.7) ** 2)).tolist(), size)
        patch[: len(members)] = members
    return found


def neighbourhoods(tight: Tight, keys: Array) -> Array:
    """For each key, a class below 4,096 for each node. The partners of a tight node tend to share
    one, and most other nodes have class 0.
    """
    xp, u, (starts, near) = namespace(keys), rng.uniform(keys, (2,)), tight.near
    count = (starts[1:] - starts[:-1])[None]
    chosen = take(near, starts[None, :-1] + rng.below(u[:, :1], count))
    label = rng.fork(keys[:, None], chosen)
    heeded = (count > 0) & ((label >> 54).astype(np.int32) < 2048 * u[:, 1:])
    return xp.where(heeded, (label & np.uint64(4095)).astype(np.int32), 0)


class Gates(NamedTuple):
    """Whether a tight node may be tied to another: `opens[offsets[node] + places[other]]`.

    Other nodes have the offset 0, where all is open.
    """

    offsets: Array
    places: Array
    opens: Array

    @classmethod
    def of(cls, tight: Tight, n_rows: int) -> "Gates":
        sides = np.split(tight.degrees > 0, [n_rows])
        places = np.concatenate([np.cumsum(side) * side for side in sides])
        widths = [side.sum() + 1 for side in sides]
        lengths = np.where(tight.nodes < n_rows, widths[bool(sides[1].size)], widths[0])
        offsets, total = np.zeros(len(places), np.int64), max(widths) + lengths.sum()
        offsets[tight.nodes] = max(widths) + np.cumsum(lengths) - lengths
        require_memory(total, "A table of the allowed pairs", "Take part of the network.")
        opens, (starts, partners) = np.zeros(total, bool), tight.partners
        opens[: max(widths)] = True
        opens[np.repeat(offsets, np.diff(starts)) + places[partners[:-1]]] = True
        return cls(offsets, places, opens)

    def let(self, one: Array, other: Array) -> Array:
        forth, back = (
            take(self.opens, take(self.offsets, near) + take(self.places, far))
            for near, far in ((one, other), (other, one))
        )
        return forth & back
