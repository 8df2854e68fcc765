"""How often the Rasch models beyond 0/1 are rejected, on data that were simulated from them."""

from typing import Any

import numpy as np

import jaxgraver as jg
from benchmarks.measuring import Options

_RUN: dict[str, Any] = {"draws": 256, "chains": 64, "groups": 2, "burn_in": 96, "thinning": 16}


def scores(random: np.random.Generator, persons: int = 60) -> np.ndarray:
    """By the partial credit model, with a rare middle score, which no binomial has."""
    logits = random.normal(size=(persons, 1, 1)) * np.arange(3)[None, None] - [[[0, 1.2, 0]]]
    logits = logits + np.linspace(-0.5, 0.5, 5)[None, :, None] * np.arange(3)[None, None]
    x = (logits + random.gumbel(size=logits.shape)).argmax(2)
    return np.where(random.random(x.shape) < 0.05, np.nan, x)


def ratings(random: np.random.Generator, persons: int = 40, bias: float = 0) -> np.ndarray:
    """By the many-facet model. Two of ten raters see each person, and rater 2 favours item 1."""
    logits = (
        random.normal(size=(persons, 1, 1))
        + np.add.outer([-0.5, 0, 0.5], np.linspace(-1, 1, 10))[None]
    )
    logits[:, 1, 2] += bias
    seen = random.permuted(np.tile(np.arange(10) < 2, (persons, 1, 1)), axis=2)
    return np.where(seen, random.logistic(size=logits.shape) < logits, np.nan)


_MODELS = {
    "partial credit": (scores, "rows + weights:columns", ["infit", "outfit", "q3"]),
    "many facets": (ratings, None, ["interaction"]),
}
_SETS = {"partial credit": 120, "many facets": 120}


def null_pvalues(model: str, sets: int) -> np.ndarray:
    """The two-sided p-value of all entries at once, for each data set and statistic."""
    (simulate, null, statistics), random = _MODELS[model], np.random.default_rng(1)
    given: dict[str, Any] = _RUN | {"null": null, "alternative": "two-sided", "max_rhat": 9}
    results = (jg.exact_test(simulate(random), statistics, seed=k, **given) for k in range(sets))
    return np.array([[test.global_pvalue for test in result.values()] for result in results])


def rows(options: Options) -> list[dict[str, Any]]:
    return [
        {
            "model": model,
            "statistic": name,
            "data sets": len(p),
            "rejected at 5%": int((p <= 0.05).sum()),
            "mean p": p.mean(),
        }
        for model, (_, _, names) in _MODELS.items()
        for name, p in zip(
            names, null_pvalues(model, options.scaled(_SETS[model], 4)).T, strict=True
        )
    ]
