"""Independent cells from the fitted beta model.

Cells that are seldom filled are not visited one by one. They are laid end to end, each as long as
its rate, and are filled by the points of one Poisson process.
"""

import numpy as np

from jaxgraver.data.table import Cells, Table
from jaxgraver.fitting.fitted import fit_table
from jaxgraver.runtime.memory import require_memory
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.forms import Counts
from jaxgraver.samplers.independent import Direct

_SELDOM = 0.1
_NOTE = (
    "This test is not exact. It is a parametric bootstrap: the draws come from a model that was "
    "fitted to the data, and have its degrees only on average. The null model 'degrees' is exact."
)


def suits(table: Table, law: str) -> bool:
    has_the_law = law == "conditional" or (table.binary and law == "uniform")
    return has_the_law and str(table.constraints) == "fitted"


def build(table: Table, wishes: Wishes) -> Direct:
    require_memory(64 * table.n_pairs, "The fitted value of every cell", "Use the null 'degrees'.")
    means, caps = fit_table(table).dense_moments()[0], table.without_fixed().dense_caps()
    tested = (caps > 0) & (means > 0)
    places = np.flatnonzero(np.triu(tested) if table.symmetric else tested)
    means, caps = means.ravel()[places], caps.ravel()[places]
    seldom = (means < _SELDOM) & ((caps == 1) | np.isinf(caps))
    single, rare = caps[seldom] == 1, places[seldom]
    ends = np.cumsum(np.where(single, -np.log1p(-means[seldom]), means[seldom]))
    rate = float(ends[-1]) if len(ends) else 0.0
    places, means, caps = places[~seldom], means[~seldom], caps[~seldom]
    free = np.isinf(caps)
    trials, chances = np.where(free, 0, caps).astype(np.int64), np.minimum(means / caps, 1)
    # More points than this come once in 10^30 draws.
    counts = Counts(table, len(places) + min(len(rare), int(rate + 12 * rate**0.5 + 50)))

    def draw(generator: np.random.Generator, n: int) -> np.ndarray:
        shape = n, len(places)
        if table.binary:
            often = (generator.random(shape) < chances[None]).view(np.uint8)
        else:
            often = generator.binomial(trials, chances, shape)
            often += generator.poisson(free * means, shape)
        draws, at = np.nonzero(often)
        points = (np.sort(generator.random(k)) * rate for k in generator.poisson(rate, n))
        hit = [k * len(rare) + np.searchsorted(ends, x) for k, x in enumerate(points)]
        keys, times = np.unique(np.concatenate(hit), return_counts=True)
        others, where = np.divmod(keys, max(len(rare), 1))
        filled = np.divmod(np.append(places[at], rare[where]), table.shape[1])
        values = np.append(often[draws, at], np.where(single[where], 1, times))
        return counts.records(n, np.append(draws, others), Cells(*filled, values))

    return Direct(counts.form, 5e3 + 30.0 * len(places) + 200 * rate, draw, (_NOTE,))
