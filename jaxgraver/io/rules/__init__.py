"""Every guess about what a plain table holds. docs/files.md states each rule under its name.

A rule takes the reading that the content settles and notes it, with the option that changes it.
Where the content settles nothing, it raises `InputError` and names the options.
"""

from jaxgraver.data.headers import named_columns
from jaxgraver.io.rules.asides import not_data, totals
from jaxgraver.io.rules.ends import counts_first, edge_columns, joined_ends, two_kinds
from jaxgraver.io.rules.layout import contacts, list_or_matrix, numbered_edges, titles
from jaxgraver.io.rules.margins import header_row, row_labels, same_vertices
from jaxgraver.io.rules.ragged import (
    lists_in_cells,
    nominations,
    ragged_rows,
    size_line,
    spaced_names,
)
from jaxgraver.io.rules.text import comments, delimiter
from jaxgraver.io.rules.values import (
    letter_marks,
    missing_codes,
    packed_answers,
    repeated_answers,
    unlisted_pairs,
)

# In the order in which they apply.
__all__ = [  # noqa: RUF022
    "delimiter", "comments",
    "size_line", "spaced_names", "nominations", "lists_in_cells", "ragged_rows",
    "titles", "counts_first", "joined_ends", "packed_answers", "letter_marks",
    "named_columns", "contacts", "numbered_edges", "list_or_matrix",
    "edge_columns", "two_kinds", "unlisted_pairs", "repeated_answers",
    "header_row", "row_labels", "not_data", "totals", "same_vertices", "missing_codes",
]  # fmt: skip
