"""NODF, the nestedness of Almeida-Neto and others (2008)."""

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import MATRIX, STRUCTURE, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.nestedness import by_classes, paired_overlap

PLACE = 5


@statistic(MATRIX, "nestedness: poorer rows and columns as subsets of richer", **STRUCTURE)
def nodf(network: Network, form: Form) -> Measure:
    scale = 200 / sum(n * (n - 1) for n in form.shape[form.symmetric :])
    terms = max(form.shape) ** 2
    general = define(
        network, form, _nodf, options=(scale,), tolerance=lambda value: rounding(value, terms)
    )
    return by_classes(network, form, general, scale)


def _nodf(batch: Batch, scale: float) -> Array:
    rows = paired_overlap(batch, "rows")
    return scale * (rows if batch.form.symmetric else rows + paired_overlap(batch, "columns"))
