"""A function is compiled only where that is right and pays."""

import warnings
from types import ModuleType

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.statistics.functions import tracing
from jaxgraver.statistics.functions.definition import custom
from tests.statistics.functions.support import built
from tests.statistics.support import LAYOUTS, encode, example, shuffled

GRAPH, ANSWERS = example("undirected"), example("bipartite")
MANY = 10**7


def assert_compiled(network, function, layout="edges"):
    measure = built(network, function, layout, MANY)
    draws = encode(network, shuffled(network), layout)[0]
    with jax.enable_x64(True):
        values = np.asarray(jax.jit(measure.evaluate)(measure.parameters, draws))
    np.testing.assert_allclose(values, measure.on_host(draws), 1e-13)
    return measure, values


def closed_walks(x):
    x = x.astype(float)
    return ((x @ x) * x).sum()


def sorts_in_place(x):
    x.sort(axis=1)  # in JAX this returns a copy
    return x[:, :20].sum()


def adds_through_a_view(x):
    top = x[:10]
    top += x[10:20]
    return (x * x).sum()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_long_run_compiles_and_a_short_one_does_not(layout):
    network = example("undirected", layout == "counts")
    long, _ = assert_compiled(network, closed_walks, layout)
    short = built(network, closed_walks, layout, 10_000)
    assert not short.on_device
    assert (short.observed, short.tolerance) == (long.observed, long.tolerance)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.linalg.eigvalsh(x)[-1],
        sorts_in_place,
        adds_through_a_view,
        lambda x: ((x @ x) * x).sum(),
        lambda x: x.argsort(stable=True)[:, -1].sum(),
        lambda x: (x[:20] > 0).mean(),
    ],
)
def test_what_would_fail_or_differ_or_lose_is_not_compiled(function):
    assert not built(GRAPH, function, draws=MANY).on_device


def test_a_function_of_a_large_matrix_is_not_compiled_for_a_cpu():
    ring = jg.Network.from_edges([(k, (k + 1) % 300) for k in range(300)])
    assert not built(ring, lambda x: x[:7, :9].sum(), draws=MANY).on_device


def test_large_counts_do_not_overflow():
    table = jg.Network.from_biadjacency([[10**6, 2], [3, 10**6]])
    assert assert_compiled(table, lambda x: (x**3).sum(), "counts")[1][0] == 2e18


def test_a_function_of_jax_keeps_its_labels_and_its_undefined_value():
    data = ANSWERS.to_numpy()
    labelled = custom(
        lambda x: {"z": x[0, 0], "a": jnp.log(1.0 - abs(x - data).max())}, undefined=7
    )
    measure, values = assert_compiled(ANSWERS, labelled)
    assert measure.entries == ["z", "a"]
    assert values[:, 1].tolist() == [0, 7, 7, 7, 7]


def test_a_changed_variable_is_not_compiled_in():
    settings = ModuleType("settings")
    settings.weights = np.ones((41, 7))

    def weighted(x):
        return (x * settings.weights).sum()

    before = built(ANSWERS, weighted, draws=MANY).evaluate
    assert built(ANSWERS, weighted, draws=MANY).evaluate == before
    settings.weights[20, 3] = 5
    after = assert_compiled(ANSWERS, weighted)[0].evaluate
    assert after != before
    assert repr(after) != repr(before)


@pytest.mark.parametrize(
    "weighing",
    [
        lambda w: lambda x: (x * w).sum(),
        lambda w: jax.jit(lambda x: (x * w).sum()),
        lambda w: lambda x: jax.lax.cond(x[0, 0] < 9, lambda: (x * w).sum(), lambda: 0.0),
    ],
)
def test_functions_that_differ_only_in_an_array_have_their_own_programs(weighing):
    weights = np.random.default_rng(0).random((2, 41, 7))
    first, second = (built(ANSWERS, weighing(w), draws=MANY).evaluate for w in weights)
    assert first and second and first != second


def test_trouble_with_the_compiler_never_moves_a_function_to_the_host(monkeypatch):
    run = tracing._Program.__call__

    def warns(program, matrices):
        warnings.warn("Error reading persistent compilation cache entry", stacklevel=1)
        return run(program, matrices)

    def fails(program, matrices):
        raise RuntimeError("no compiler")

    monkeypatch.setattr(tracing._Program, "__call__", warns)
    with pytest.warns(UserWarning, match="cache"):
        assert built(GRAPH, lambda x: x[:7, :9].sum(), draws=MANY).on_device
    monkeypatch.setattr(tracing._Program, "__call__", fails)
    with pytest.raises(RuntimeError, match="no compiler"):
        built(GRAPH, lambda x: x[:8, :9].sum(), draws=MANY)
