"""Put batches of groups on a process's devices. None of this changes a draw."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxgraver.errors import InputError
from jaxgraver.runtime.compiling import compile_ahead
from jaxgraver.runtime.distributed import process_count
from jaxgraver.runtime.lazy_jax import jax


def local_devices(device: str | None) -> list[Any]:
    """This process's devices of one platform; by default JAX's best, a GPU if it finds one."""
    try:
        return jax.local_devices(backend=device)
    except (RuntimeError, TypeError):
        raise InputError(
            f"There is no {device!r} device here. Use device='cpu', or for an NVIDIA GPU "
            "install jaxgraver with its cuda extra."
        ) from None


def names_accelerator(device: str | None) -> bool:
    """Whether one is asked for by name, and is there. Otherwise JAX is not imported."""
    return device not in (None, "cpu") and local_devices(device)[0].platform != "cpu"


def describe_devices(device: str | None, compiled: bool = True) -> str:
    """A run that compiled nothing took place in NumPy."""
    devices = local_devices(device) if compiled else []
    count = max(len(devices), 1) * process_count()
    return (devices[0].device_kind if devices else "cpu") + (f" x {count}" if count > 1 else "")


@dataclass(frozen=True)
class OverGroups:
    """`function(shared, one group's arguments)`, for a batch of groups sharded over a mesh."""

    function: Callable[[Any, Any], Any]
    mesh: Any

    def __call__(self, shared: Any, groups: Any) -> Any:
        if self.mesh is None:
            return self._on_one_device(shared, groups)
        whole, split = jax.sharding.PartitionSpec(), jax.sharding.PartitionSpec("groups")
        over_mesh = jax.shard_map(
            mesh=self.mesh, in_specs=(whole, split), out_specs=split, check_vma=False
        )
        return over_mesh(self._on_one_device)(shared, groups)

    def _on_one_device(self, shared: Any, groups: Any) -> Any:
        if len(jax.tree.leaves(groups)[0]) > 1:
            return jax.vmap(self.function, (None, 0))(shared, groups)
        # Under vmap, even of one group, a loop copies its whole state at every turn.
        outputs = self.function(shared, jax.tree.map(lambda x: x[0], groups))
        return jax.tree.map(lambda x: x[None], outputs)


class Placement:
    """Batches of `batch_size` of this process's `groups`, each spread over `devices`."""

    def __init__(self, devices: list[Any], groups: int, group_bytes: int) -> None:
        self.devices = devices = devices[:groups]
        per_device = _groups_per_device(devices[0], group_bytes, -(-groups // len(devices)))
        self.batch_size = per_device * len(devices)
        mesh = jax.sharding.Mesh(np.array(devices), ("groups",))
        self._mesh = mesh if len(devices) > 1 else None
        self._whole = jax.sharding.NamedSharding(mesh, jax.sharding.PartitionSpec())
        split = jax.sharding.NamedSharding(mesh, jax.sharding.PartitionSpec("groups"))
        self._split = split if len(devices) > 1 else self._whole

    def abstract(self, function: Callable[[Any, Any], Any], shared: Any, group: Any) -> tuple:
        """`function` for batches and its abstract arguments, from the shapes that one group has."""

        def shapes(tree: Any, batch: tuple[int, ...], sharding: Any) -> Any:
            return jax.tree.map(
                lambda x: jax.ShapeDtypeStruct((*batch, *x.shape), x.dtype, sharding=sharding), tree
            )

        arguments = shapes(shared, (), self._whole), shapes(group, (self.batch_size,), self._split)
        return OverGroups(function, self._mesh), arguments

    def compile(self, function: Callable[[Any, Any], Any], shared: Any, group: Any) -> Future:
        batched, arguments = self.abstract(function, shared, group)
        return compile_ahead(batched, arguments, self.devices[0].platform)

    def share(self, tree: Any) -> Any:
        """A copy on every device."""
        with jax.enable_x64(True):
            return jax.device_put(tree, self._whole)


def _groups_per_device(device: Any, group_bytes: int, wanted: int) -> int:
    """A CPU core is fastest on one group that stays in its cache. A GPU wants all that fit."""
    if device.platform == "cpu":
        return 1
    try:
        memory = device.memory_stats() or {}
    except jax.errors.JaxRuntimeError:  # a device that is described for a compiler, and absent
        return wanted
    free = memory.get("bytes_limit", 0) - memory.get("bytes_in_use", 0)
    return max(1, min(wanted, free // (2 * group_bytes)))
