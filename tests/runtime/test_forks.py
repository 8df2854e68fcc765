"""Copies of the process share a run's work, and change nothing. Only a Python without JAX forks."""

import subprocess
import sys
import textwrap

import pytest

from jaxgraver.runtime import forks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="copies are made only on Linux")


def printed_by(script):
    start = "import os, time\nfrom jaxgraver.runtime import forks\nparent = os.getpid()\n"
    command = [sys.executable, "-c", start + textwrap.dedent(script)]
    return subprocess.check_output(command, text=True, timeout=100).splitlines()


def test_results_come_in_order_from_several_processes():
    assert printed_by("""
        found = forks.in_copies(lambda k: (k, os.getpid()), range(7), 3)
        print([k for k, _ in found], len({pid for _, pid in found}))
    """) == ["[0, 1, 2, 3, 4, 5, 6] 3"]


def test_the_share_of_a_copy_that_dies_is_not_lost():
    assert printed_by("""
        print(forks.in_copies(lambda k: k if os.getpid() == parent else os._exit(1), range(4), 2))
    """) == ["[0, 1, 2, 3]"]


def test_an_error_is_raised_once_and_no_copy_is_left():
    assert printed_by("""
        import psutil
        for task in lambda k: 1 / (k - 1), lambda k: time.sleep(200) if k else 1 / k:
            try:
                forks.in_copies(task, range(2), 2)
            except ZeroDivisionError:
                print(os.getpid() == parent, psutil.Process().children())
    """) == ["True []", "True []"]


def test_a_run_is_the_same_in_copies_and_a_users_function_stays_here():
    assert printed_by("""
        import numpy as np, jaxgraver as jg
        from jaxgraver.samplers.mcmc import costs
        from jaxgraver.runtime import workers
        workers.usable_cores, made = lambda: 2, []
        os.register_at_fork(before=lambda: made.append(1))
        def null(statistic):
            result = jg.exact_test(jg.datasets.foodweb(), statistic, draws=500, seed=0)
            return next(iter(result.values())).null_distribution
        alone, costs.WORTH_A_FORK = null("triangles"), 0
        print(bool(made), np.array_equal(null("triangles"), alone), bool(made))
        print(set(null(lambda x: int(os.getpid() == parent)).tolist()))
    """) == ["False True True", "{1.0}"]


def test_the_share_of_a_copy_that_stalls_is_not_lost():
    assert printed_by("""
        forks._SECONDS_OF_GRACE = 0
        print(forks.in_copies(lambda k: k if os.getpid() == parent else time.sleep(200), [0, 1], 2))
    """) == ["[0, 1]"]


def test_no_copy_is_made_beside_any_thread_and_ours_leave_none():
    assert printed_by("""
        import threading
        from jaxgraver.runtime import crew, progress
        with progress.reporting(True):
            print(crew.in_threads(abs, [-1, -2], 2), forks.safe())
        threading.Thread(target=time.sleep, args=[200], daemon=True).start()
        print(forks.safe())
    """) == ["[1, 2] True", "False"]


def test_no_copy_is_made_beside_jax():
    import jax  # noqa: F401

    assert not forks.safe()
