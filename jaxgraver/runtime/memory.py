"""Refuse an allocation before it is made."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from jaxgraver.errors import TooLargeError

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By controller, which version 2 leaves blank: the limit, the use, and the prefix of its statistics.
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", ""),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}
_JAX_ADDRESSES = 1.6e9  # its libraries and its threads, as measured on two cores


def available_bytes() -> int:
    """What is free on the machine, and under the limits of the process, container and Slurm job."""
    import psutil

    in_job = _slurm_limit() - psutil.Process().memory_info().rss
    rooms = psutil.virtual_memory().available, _free_addresses(), in_job, *_free_in_cgroups()
    return int(max(min(rooms), 0))


def require_memory(n_bytes: float, what: str, mend: str) -> None:
    """Raise `TooLargeError` unless `n_bytes` fit in the memory available now."""
    if n_bytes > 2**24 and n_bytes > (available := available_bytes()):
        raise TooLargeError(
            f"{what} needs about {n_bytes / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:,.1f} GB is available. {mend}"
        )


def room_for_jax(n_bytes: float) -> bool:
    """Whether it can start beside so many bytes. Short of addresses, it aborts the process."""
    return "jax" in sys.modules or _free_addresses() > _JAX_ADDRESSES + n_bytes


def _free_addresses() -> float:
    """Under `ulimit -v` and `ulimit -d`, which only Linux enforces."""
    if sys.platform != "linux":
        return math.inf
    import resource

    free = math.inf
    for kind, use in (resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data"):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            import psutil

            free = min(free, limit - getattr(psutil.Process().memory_info(), use))
    return free


def _free_in_cgroups() -> Iterator[int]:
    """In this process's group and each above it. A container sees only the top of that path."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controller, path = line.split(":", 2)
            own = Path(path.lstrip("/"))
            for group in (own, *own.parents) if controller in _CGROUP_FILES else ():
                with suppress(OSError, ValueError):  # there is no such group, or its limit is "max"
                    yield _free_in(_CGROUPS / controller / group, *_CGROUP_FILES[controller])


def _free_in(group: Path, limit: str, use: str, prefix: str) -> int:
    free = int((group / limit).read_text()) - int((group / use).read_text())
    counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
    # Cached files count as used, but give way.
    return free + sum(int(counts.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))


def _slurm_limit() -> float:
    """Some clusters enforce it by polling, with no cgroup. It is in MiB, and 0 means all."""
    per_node, per_cpu, cpus = (
        int(value) if (value := os.environ.get(f"SLURM_{name}", "")).isdecimal() else 0
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    return 2**20 * (per_node or per_cpu * cpus) or math.inf
