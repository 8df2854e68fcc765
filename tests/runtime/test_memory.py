"""The limits of the process, its container and its job are heeded before memory is taken."""

import subprocess
import sys

import psutil
import pytest

from jaxgraver.runtime import memory

MB = 2**20
VERSION_1 = {
    "limit_in_bytes": 90 * MB,
    "usage_in_bytes": 60 * MB,
    "stat": f"total_inactive_file {MB}",
}
VERSION_2 = {"max": 90 * MB, "current": 60 * MB, "stat": f"anon 7\nactive_file {MB}\n"}


@pytest.mark.parametrize(
    ("line", "groups"),
    [
        ("4:memory:/job/step", {"memory/job/step": VERSION_1}),
        ("4:memory:/docker/unseen", {"memory": VERSION_1}),
        ("0::/job/step", {"job": VERSION_2, "job/step": VERSION_2 | {"max": "max"}}),
        ("0::/", {".": VERSION_2}),
    ],
)
def test_the_tightest_cgroup_counts_without_its_cached_files(line, groups, tmp_path, monkeypatch):
    for group, files in groups.items():
        (tmp_path / group).mkdir(parents=True, exist_ok=True)
        for name, value in files.items():
            (tmp_path / group / f"memory.{name}").write_text(str(value))
    (tmp_path / "membership").write_text(f"8:pids:/\n{line}\n")
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.available_bytes() == 31 * MB


@pytest.mark.parametrize(("name", "cpus"), [("MEM_PER_NODE", 1), ("MEM_PER_CPU", 4)])
def test_a_slurm_job_has_what_it_asked_for(name, cpus, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "4")
    monkeypatch.setenv(
        f"SLURM_{name}", str((psutil.Process().memory_info().rss // MB + 50) // cpus)
    )
    assert 40 * MB < memory.available_bytes() < 60 * MB
    monkeypatch.setenv(f"SLURM_{name}", "0")
    assert memory.available_bytes() > 60 * MB


SCRIPT = """
import resource, sys, psutil, jaxgraver as jg
from jaxgraver.samplers.mcmc import costs
costs.IMPORT_JAX = -1e30
limit = psutil.Process().memory_info().vms + 10**9
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
result = jg.exact_test(jg.datasets.foodweb(), "triangles", draws=200, seed=0)
print(result.draws, "jax" in sys.modules)
ring = jg.Network.from_edges([(k, (k + 1) % 6000, 2) for k in range(6000)])
try:
    jg.sample(ring, 10, kernel="block")
except jg.TooLargeError as error:
    print("GB" in str(error), psutil.Process().memory_info().rss < 2e8)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits addresses")
def test_short_of_addresses_a_run_stays_in_numpy_or_is_refused_at_once():
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True, timeout=100)
    assert printed.split() == ["200", "False", "True", "True"]
