"""`method="enumerate"`: p-values with no Monte Carlo error, from the whole of a small fiber."""

import math
from collections.abc import Iterator

import numpy as np

from jaxgraver.fiber.counting import Enumeration
from jaxgraver.fiber.stubs import check_stubs
from jaxgraver.inference.pvalues import Evidence, summarise
from jaxgraver.inference.request import Request
from jaxgraver.inference.result import Diagnostics, Result
from jaxgraver.inference.weighted import Weighed, WeightedDraws, batch_size, standardised
from jaxgraver.runtime.stopping import OutOfTime
from jaxgraver.samplers import forms
from jaxgraver.statistics.choices import prepare

MOST_ELEMENTS = 10**7
_MOST_CELLS_IN_ALL = 10**9


def run(request: Request) -> Result:
    table, law = request.network.table, request.settings.law
    if law == "stubs":
        check_stubs(table)
    fiber = Enumeration(table).at_most(min(MOST_ELEMENTS, _MOST_CELLS_IN_ALL // table.n_pairs))
    if fiber.size == 1:
        return request.one_state_result()
    form: forms.Form = "counts" if table.weights is None else "entries"
    measures = prepare(request.network, request.statistics, form, draws=fiber.size)

    def batches() -> Iterator[Weighed]:
        for cells, log_weights in fiber.batches(batch_size(request)):
            if law == "stubs":
                yield cells, -math.log(2) * cells[np.equal(*table.cell_order())].sum(0)
            else:
                yield cells, log_weights * (law == "conditional")

    try:
        elements = WeightedDraws(request, standardised(request, measures, batches(), fiber.size))
        elements.add(batches(), "enumerating", fiber.size)
    except (KeyboardInterrupt, OutOfTime) as stop:
        # The first part of a listing is no sample, so it gives no partial p-value.
        return request.stopped_before_draws(measures, stop)
    evidence = Evidence(math.inf, elements.weights, data_weight=0)
    pairs = zip(elements.scorers, elements.scored, strict=True)
    return request.result(
        [summarise(*pair, evidence, Diagnostics()) for pair in pairs],
        draws=fiber.size,
        log10_fiber_size=math.log10(fiber.size),
        log10_fiber_size_error=0.0,
    )
