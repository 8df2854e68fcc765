"""Threads do the work, and a user's function stays on the thread that asked for it."""

import threading
import time

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.inference import many
from jaxgraver.runtime import crew, stopping, workers
from jaxgraver.samplers.mcmc import costs

RING = jg.Network.from_edges([(k, (k + 1) % 6) for k in range(6)])
QUICK = {"draws": 256, "seed": 0, "burn_in": 8, "thinning": 2, "max_rhat": 9}


@pytest.fixture(autouse=True)
def threads_always_pay(monkeypatch):
    monkeypatch.setattr(costs, "WORTH_A_THREAD", 0)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)


def callers(run, **options):
    seen = set()
    run(jg.statistics.custom(lambda x: seen.add(threading.get_ident()) or x[0, 1], **options))
    return seen


@pytest.mark.filterwarnings("ignore::jaxgraver.ConvergenceWarning")
@pytest.mark.parametrize("method", ["chains", "besag_clifford", "importance"])
def test_a_function_is_called_on_the_callers_thread(method):
    settings = QUICK if method == "chains" else {"draws": 256, "seed": 0}
    found = callers(lambda f: jg.exact_test(RING, f, method=method, **settings))
    assert found == {threading.get_ident()}


def test_unless_it_is_parallel():
    assert len(callers(lambda f: jg.exact_test(RING, f, **QUICK), parallel=True)) > 1


def test_also_from_threads_within_lanes(monkeypatch):
    monkeypatch.setattr(many, "_lanes", lambda *_: (2, False))
    found = callers(lambda f: jg.exact_test_many([RING, RING], f, **QUICK))
    assert found == {threading.get_ident()}


def test_a_function_goes_to_other_processes_only_if_asked(monkeypatch):
    monkeypatch.setattr(many, "usable_cores", lambda: 2)
    monkeypatch.setattr(many, "available_bytes", lambda: 10**10)
    free = [jg.statistics.custom(np.sum, parallel=True), jg.statistics.s2, "nodf"]
    assert many._lanes(None, "cpu", np.sum) == (1, False)
    assert many._lanes(2, "cpu", np.sum) == many._lanes(None, "cpu", free) == (2, True)


def test_the_error_of_an_errand_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        crew.in_threads(lambda k: crew.on_callers_thread(divmod, 1, k), [1, 0], 2)


def test_a_stalled_thread_does_not_outlast_the_time_limit(monkeypatch):
    monkeypatch.setattr(crew, "_SECONDS_TO_HALT", 0)
    release = threading.Event()
    with pytest.raises(stopping.OutOfTime), stopping.halted_by(deadline=time.monotonic()):
        crew.in_threads(release.wait, [60, 60], 2)
    release.set()


def test_ctrl_c_in_one_errand_cancels_those_that_wait():
    begun, all_ready = [], threading.Barrier(3)

    def errand():
        begun.append(1)
        time.sleep(0.1)  # the other threads' errands join the queue
        raise KeyboardInterrupt

    def task(item):
        all_ready.wait()
        crew.on_callers_thread(errand)

    with pytest.raises(KeyboardInterrupt):
        crew.in_threads(task, range(3), 3)
    assert begun == [1]
