"""Every program compiles for an A100, and for four, within its limits."""

import json

import numpy as np
import pytest

import jaxgraver as jg
from benchmarks import gpu_cases, gpu_compiler, launches
from jaxgraver.runtime.lazy_jax import jax, lax
from jaxgraver.samplers.mcmc.schedule import Stint

pytestmark = pytest.mark.skipif(not gpu_compiler.installed(), reason=gpu_compiler.MISSING)

PROGRAMS = list(launches.programs()) if gpu_compiler.installed() else []
HALF_AN_A100 = 40e9


@pytest.mark.parametrize("gpus", [1, 4])
@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: program.name)
def test_a_program_keeps_within_its_limits(program, gpus):
    row = launches.measure(program, gpus)
    assert row.on_host == (row.launches == 0)
    assert row.launches <= program.limit
    assert row.waits <= program.most_waits
    assert row.memory < HALF_AN_A100 / gpus


def test_an_array_of_many_entries_fits_on_a_gpu():
    case = gpu_cases.case("", jg.Network.from_biadjacency(gpu_cases.matrix(150, 150)))
    row = launches.measure(launches.Program("", 0, case, [Stint(0, 0, True)], 1, ("cells",)))
    assert 8 * row.chains * 150**2 > HALF_AN_A100 > 4 * row.memory


def test_the_count_multiplies_known_loops_and_sees_the_waits_of_others():
    def counted(function):
        on_a_gpu = jax.sharding.NamedSharding(
            jax.sharding.Mesh(np.array(gpu_compiler.described_gpus(1)), ("all",)), jax.P()
        )
        x = jax.ShapeDtypeStruct((64, 64), np.float32, sharding=on_a_gpu)
        return gpu_compiler.count(gpu_compiler.compiled(function, (x,)).as_text())

    known = counted(lambda x: lax.fori_loop(0, 100, lambda _, y: y @ y, x))
    assert 100 <= known.launches < 500
    assert known.waits == 0
    assert counted(lambda x: lax.while_loop(lambda y: y[0, 0] > 0, lambda y: y @ y, x)).waits == 1


def test_the_listing_names_what_runs_on_the_host(capsys):
    assert launches.main(["overlap, packed", "spectral_radius, packed", "--json"]) == 0
    overlap, radius = json.loads(capsys.readouterr().out)
    assert (overlap["name"], overlap["waits"]) == ("overlap, packed: food web", 0)
    assert overlap["launches"] > 0
    assert radius["on_host"]


def test_the_command_fails_past_a_limit(monkeypatch):
    monkeypatch.setattr(launches, "_USUAL_LIMIT", 1)
    assert launches.main(["overlap, packed"]) == 1
