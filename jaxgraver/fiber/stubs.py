"""`law="stubs"`: match the stubs at random, given that no pair is joined twice.

Each undirected loop then halves a graph's probability. On any other data one of the other laws is
that of matching stubs already.
"""

from jaxgraver.data.table import Table
from jaxgraver.errors import InputError


def check_stubs(table: Table) -> None:
    if not (table.symmetric and table.loops and table.binary):
        raise InputError(
            "Law 'stubs' is for undirected 0/1 data with loops. On other 0/1 data, and on counts "
            "with no cap, the default law 'conditional' is that of matching stubs."
        )
    if table.constraints.extra:
        raise InputError(
            f"Law 'stubs' cannot keep {', '.join(table.constraints.names)}. Use law 'conditional'."
        )
