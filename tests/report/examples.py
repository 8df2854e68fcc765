"""Results built by hand, so that what is shown can be checked against known numbers."""

from dataclasses import replace

import numpy as np

from jaxgraver.data import Network
from jaxgraver.inference.result import Diagnostics, Result, StatisticResult

AWKWARD = ["<b>x</b>", "[red]", "$x$", "=1+1", r"$\frac{$", "<script>document.title='run'</script>"]


def ring(labels="abcdef"):
    labels = list(labels)
    return Network.from_edges(zip(labels, labels[1:] + labels[:1], strict=True))


def scalar(name="triangles", **changes):
    trace = np.random.default_rng(0).poisson(92, (8, 50)).astype(float)
    values = {
        "statistic": 101.0,
        "pvalue": 0.0702,
        "mid_pvalue": 0.06,
        "mcse": 0.0012,
        "null_mean": 92.4512,
        "null_sd": 5.371,
        "null_distribution": trace.ravel(),
        "exceedances": 28,
        "rhat": 1.0012,
        "nested_rhat": 1.0004,
        "ess": 12345.6,
        "ess_tail": 9000.0,
        "trace": trace,
    }
    return StatisticResult(name=name, **values | changes)


def array(name="pairs", size=12, **changes):
    p = np.linspace(0.9, 0.002, size)
    values = {
        "statistic": np.arange(size, dtype=float),
        "pvalue": p,
        "mid_pvalue": p - 0.001,
        "mcse": p / 10,
        "null_mean": np.full(size, 3.0),
        "null_sd": np.full(size, 2.0),
        "null_distribution": np.random.default_rng(1).gumbel(1.5, 0.5, 400),
        "entries": [(f"u{i}", f"v{i}") for i in range(size)],
        "adjusted": {"holm": np.minimum(1, 12 * p), "bh": np.minimum(1, 6 * p), "max": p**0.5},
        "global_pvalue": 0.045,
    }
    return scalar(name, **values | changes)


def result(*tests, network=None, **changes):
    tests = tests or [scalar()]
    base = Result(
        network=network or replace(ring(), name="ring"),
        statistics={test.name: test for test in tests},
        method="chains",
        alternative="greater",
        law="conditional",
        kernel="trade",
        seed=7,
        draws=400,
        chains=8,
        groups=4,
        burn_in=64,
        thinning=16,
        acceptance={"graver": {4: 0.0145, 6: 0.0016}},
        overlap=Diagnostics(rhat=1.002, ess=380.0, trace=scalar().trace - 50),
        seconds=1.5,
        device="cpu",
        versions={"jaxgraver": "0.1.0", "jax": "0.10.2"},
    )
    return replace(base, **changes)


def awkward():
    network = replace(ring(AWKWARD), name="<i>web</i> $a$", notes=("Dropped <u>1</u> loop.",))
    entries = list(zip(AWKWARD, AWKWARD[::-1], strict=True))
    tests = [scalar(name) for name in AWKWARD[::4]]
    return result(*tests, array("$y$", 6, entries=entries), network=network)
