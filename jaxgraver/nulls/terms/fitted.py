"""`fitted`: independent cells from the fitted beta model, which is a parametric bootstrap."""

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Table
from jaxgraver.errors import InputError
from jaxgraver.nulls.terms.degrees import Degrees


class Fitted(Term):
    name, place = "fitted", 0
    model = "independent cells of the fitted beta model"

    def on(self, table: Table) -> Term:
        if table.weights is not None:
            raise InputError(
                "The null model 'fitted' is for 0/1 data and counts, and says nothing of weights. "
                "Use presence() or --presence."
            )
        return self

    def describe(self, table: Table) -> str:
        return f"{Degrees().describe(table)} on average"
