"""Programs on disk save time, and never change a result."""

import os
import subprocess
import sys
from collections import OrderedDict

import jax
import pytest

import jaxgraver as jg
from jaxgraver.runtime import cache, compiling, sources
from jaxgraver.samplers.mcmc import sampler
from tests import fibers


def draws():
    return jg.sample(fibers.MARGINS_2.network, 200, seed=0, kernel="trade", chains=64).to_numpy()


@pytest.fixture(scope="module")
def in_numpy():
    return draws()


@pytest.fixture
def home(in_numpy, tmp_path, monkeypatch):
    """An empty cache, in a process that compiles at once and keeps nothing in memory."""
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path))
    monkeypatch.setattr(sampler.ChainSampler, "_repays", lambda *_: True)
    monkeypatch.setattr(compiling, "_programs", OrderedDict())
    return tmp_path


def as_a_new_process():
    compiling._programs.clear()
    return draws()


def test_a_kept_program_is_neither_traced_nor_compiled_again(home, in_numpy, monkeypatch):
    settings = dict(jax.config.values)
    assert (draws() == in_numpy).all()
    assert [path.suffix for path in home.iterdir()] == [".program"]
    monkeypatch.setattr(jax, "jit", None)
    assert (as_a_new_process() == in_numpy).all()
    assert jax.config.values == settings


def test_a_damaged_entry_is_replaced(home, in_numpy):
    draws()
    [entry] = home.iterdir()
    whole = entry.read_bytes()
    for damaged in b"", whole[:-9], whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]:
        entry.write_bytes(damaged)
        assert cache.load(entry, jax.devices()) is None
    assert (as_a_new_process() == in_numpy).all()
    assert cache.load(entry, jax.devices()) is not None


def test_the_entries_used_longest_ago_make_room(home, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 5 * 2**20)
    for age, name in enumerate(["new.program", "old.program", "other.txt"]):
        (home / name).write_bytes(bytes(3 * 2**20))
        os.utime(home / name, (1000 - age, 1000 - age))
    draws()
    assert sorted(path.name for path in home.glob("???.*")) == ["new.program"]
    assert len(list(home.iterdir())) == 3


def test_a_cache_that_cannot_be_written_costs_only_time(home, in_numpy, monkeypatch):
    (home / "file").touch()
    monkeypatch.setenv(cache.VARIABLE, str(home / "file" / "below"))
    assert (draws() == in_numpy).all()


def test_nothing_is_loaded_from_where_others_may_write(home):
    draws()
    [entry] = home.iterdir()
    for path, shared, private in (entry, 0o620, 0o600), (home, 0o777, 0o700):
        path.chmod(shared)
        assert cache.load(entry, jax.devices()) is None
        path.chmod(private)
        assert cache.load(entry, jax.devices()) is not None
    home.chmod(0o775)
    as_a_new_process()
    assert cache.load(home / f"user-{os.getuid()}" / entry.name, jax.devices()) is not None


def test_a_process_that_outlives_an_upgrade_leaves_the_cache_alone(home, in_numpy, monkeypatch):
    draws()
    [entry] = home.iterdir()
    monkeypatch.setitem(sources.AT_IMPORT, cache.__file__, (0, 0, 0))
    assert cache.load(entry, jax.devices()) is None
    entry.unlink()
    assert (as_a_new_process() == in_numpy).all()
    assert not list(home.iterdir())


def test_users_code_is_never_kept(home):
    shape = jax.ShapeDtypeStruct((3,), float)
    assert cache.entry_for(draws, (shape,), jax.devices()) is None
    assert cache.entry_for(jg.sample, (shape,), jax.devices()).parent == home


SCRIPT = """
import sys, zlib, jaxgraver as jg
from jaxgraver.samplers.mcmc import sampler
network = jg.Network.from_biadjacency([[1, 1, 0], [0, 1, 1], [1, 0, 0]])
if sys.argv[1] == "compiled":
    sampler.ChainSampler._repays = lambda *_: True
result = jg.exact_test(network, "nodf", seed=0, draws=1000, chains=64, groups=2, kernel="trade")
print(zlib.crc32(result["nodf"].null_distribution), "jax" in sys.modules)
"""


@pytest.mark.slow
def test_a_short_job_needs_no_jax_and_a_users_cache_folder_is_respected(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != cache.VARIABLE}
    environment["JAX_COMPILATION_CACHE_DIR"] = str(tmp_path)
    environment["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"

    def run(how):
        command = [sys.executable, "-c", SCRIPT, how]
        return subprocess.check_output(command, env=environment, text=True).split()

    digest, imported = run("plain")
    assert (imported, list(tmp_path.iterdir())) == ("False", [])
    assert run("compiled") == [digest, "True"]
    # JAX's entries now outlast ours, which must still be made whole.
    for entry in (entries := list(tmp_path.glob("jaxgraver/*.program"))):
        entry.unlink()
    assert entries
    assert run("compiled") == run("compiled") == [digest, "True"]
