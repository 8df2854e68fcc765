"""A fit as text, as plain values and as a frame."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxgraver.data.describe import counted, is_partial_credit
from jaxgraver.fiber.sums import is_linear
from jaxgraver.fitting.design import ENDS
from jaxgraver.fitting.fit import Effect, Fit
from jaxgraver.fitting.slots import degrees_into
from jaxgraver.report.formatting import fixed, label, number, printable
from jaxgraver.report.records import network_summary, record
from jaxgraver.report.result_tables import asymptotic_text
from jaxgraver.report.sentences import heading
from jaxgraver.report.text_table import Grid

if TYPE_CHECKING:
    from pandas import DataFrame

_PARAMETERS_SHOWN = 40
_CELLS_SHOWN = 5
_FORCED_RECORDED = 10_000
_KEYS = "side", "vertex", "stratum"
_SIDES = {"directed": ("sender", "receiver"), "bipartite": ("row", "column")}


def fit_text(fit: Fit) -> str:
    tests = [
        {"statistic": name, "observed": fixed(getattr(fit, name), 3), "df": number(fit.dof)}
        | {"asymptotic p": asymptotic_text(getattr(fit, f"{name}_pvalue"))}
        for name in ("pearson", "deviance")
    ]
    blocks = [heading(fit.network), str(Grid.of(tests))]
    if (columns := _columns(fit))["vertex"]:
        blocks.append(_parameters_text(fit, columns))
    if effects := [each for each in fit.effects if np.isfinite(each.standard_error)]:
        blocks.append(_effects_text(effects))
    if fit.rasch:
        blocks.append(
            "As a Rasch model with the columns as items, the conditional log-likelihood is "
            f"{fixed(fit.rasch.log_likelihood, 3)}.\n"
            "An item's difficulty is the conditional estimate, and its beta the joint one."
        )
    if fit.dof:
        blocks.append(f"Largest residuals\n{residuals_grid(fit, _CELLS_SHOWN, 4)}")
    blocks.append("\n".join(f"Note: {printable(n)}" for n in (*fit.network.notes, *_notes(fit))))
    return "\n\n".join(blocks).rstrip()


def fit_record(fit: Fit) -> dict[str, Any]:
    names = "exists converged dof pearson pearson_pvalue deviance deviance_pvalue n_forced"
    content = {
        "network": network_summary(fit.network),
        **{name: getattr(fit, name) for name in names.split()},
        "conditional_log_likelihood": fit.rasch and fit.rasch.log_likelihood,
        "forced": list(islice(fit._forced(), _FORCED_RECORDED)),
        "parameters": _columns(fit),
        "effects": [effect._asdict() for effect in fit.effects],
        "largest_residuals": [cell._asdict() for cell in fit.largest_residuals()],
        "notes": _notes(fit),
    }
    return record("fit", content)


def fit_frame(fit: Fit) -> "DataFrame":
    import pandas as pd

    columns = _columns(fit)
    if not columns["vertex"]:
        return pd.DataFrame(fit.effects, columns=Effect._fields).set_index(["term", "of"])
    return pd.DataFrame(columns).set_index([key for key in _KEYS if key in columns])


def _columns(fit: Fit) -> dict[str, Any]:
    """Of the vertices whose sums are kept."""
    network, table = fit.network, fit._fitted.table
    names: dict[str, Any] = {"vertex": list(network.row_labels)}
    if sides := _SIDES.get(table.kind):
        names["vertex"] += network.column_labels
        names["side"] = [sides[0]] * table.shape[0] + [sides[1]] * table.shape[1]
    numbers = {"degree": table.degrees, "beta": fit.beta, "standard_error": fit.standard_errors}
    if fit.rasch:
        numbers["difficulty"] = np.append(np.full(table.shape[0], np.nan), fit.rasch.difficulties)
    is_column = np.arange(table.n_nodes) >= table.shape[0]
    ends = [end for name in fit._fitted.design.names for end in ENDS.get(name, ())]
    at = np.nonzero(np.isin(is_column, ends))
    if groupings := table.constraints.strata:
        numbers["degree"] = np.hstack([degrees_into(table, each.of) for each in groupings])
        # A row of two-mode data faces only the groups of the columns, and a column the rows'.
        of_rows = np.hstack([np.isin(np.arange(g.size), g.of[~is_column]) for g in groupings])
        at = np.nonzero(np.equal.outer(is_column, of_rows) | (not network.bipartite))
    names = {key: [values[i] for i in at[0].tolist()] for key, values in names.items()}
    if groupings:
        names["stratum"] = list(map(fit.strata.__getitem__, at[1]))
    return names | {key: x[at] for key, x in numbers.items()}


def _parameters_text(fit: Fit, columns: dict[str, Any]) -> str:
    """Every parameter; of many, the columns if they are few (a test's items), or the extremes."""
    beta, n, n_columns = columns["beta"], len(columns["beta"]), fit.network.table.shape[1]
    if n <= _PARAMETERS_SHOWN:
        return _estimates("Parameters", columns, range(n))
    if n_columns <= _PARAMETERS_SHOWN and "column" in columns.get("side", ()) and not fit.strata:
        return _estimates("Parameters of the columns", columns, range(n - n_columns, n))
    shown = _extremes(beta, np.isfinite(beta) if fit.network.kept else ~np.isnan(beta))
    return _estimates(f"The highest and lowest of {n:,} parameters", columns, shown)


def _effects_text(effects: list[Effect]) -> str:
    names, n = ("kept", "of", "effect", "standard_error"), len(effects)
    columns = dict(zip(names, zip(*effects, strict=True), strict=True))
    if n <= _PARAMETERS_SHOWN:
        return _estimates("Effects that can be estimated", columns, range(n))
    caption = f"The highest and lowest of {n:,} effects that can be estimated"
    return _estimates(caption, columns, _extremes(np.array(columns["effect"]), np.ones(n, bool)))


def _extremes(values: np.ndarray, eligible: np.ndarray) -> list[int]:
    order = np.argsort(np.where(eligible, -values, np.nan), kind="stable")
    order = order[: max(np.count_nonzero(eligible), 2 * _CELLS_SHOWN)]
    return [*order[:_CELLS_SHOWN], *order[-_CELLS_SHOWN:]]


def _estimates(caption: str, columns: Mapping[str, Any], shown: Iterable[int]) -> str:
    keys = [key for key in (*_KEYS, "kept", "of") if key in columns]
    decimals = {key: 0 if key == "degree" else 3 for key in columns if key not in keys}
    rows = [
        {key: label(columns[key][i]) for key in keys}
        | {key.replace("_", " "): fixed(columns[key][i], n) for key, n in decimals.items()}
        for i in shown
    ]
    return f"{caption}\n{Grid.of(rows, len(keys))}"


def residuals_grid(fit: Fit, k: int, digits: int) -> Grid:
    rows = [
        {"cell": label(cell[:2]), "observed": number(cell.observed)}
        | {"expected": number(cell.expected, digits), "residual": fixed(cell.residual, 2)}
        for cell in fit.largest_residuals(k)
    ]
    return Grid.of(rows)


def left_out(fit: Fit) -> list[str]:
    """What the data or the null model have, and the fit has not."""
    table, weighted = fit._fitted.table, fit.network.weighted
    return ["The fit is of the ties, without their weights."] * weighted + [
        f"The fit takes no account of {term.describe(table)}."
        for term in table.constraints.terms
        if term.name not in ("mutual", "fitted") and not is_linear(term, table)
    ]


def _notes(fit: Fit) -> list[str]:
    notes, totals = [], "degrees" if fit._fitted.design.boundary else "kept totals"
    if not fit.converged:
        notes.append("The fit has not converged, so every figure here is approximate.")
    if not (fit.exists or fit.n_forced):
        notes.append("No finite estimate exists, because the kept totals rule out some dyads.")
    elif not fit.exists:
        cells = [f"{label(cell[:2])} = {cell[2]}" for cell in islice(fit._forced(), _CELLS_SHOWN)]
        more = ", ..." if fit.n_forced > _CELLS_SHOWN else ""
        notes.append(
            f"No finite estimate exists, because the {totals} force "
            f"{counted(fit.n_forced, 'cell')} ({', '.join(cells)}{more}). "
            "The other cells are fitted."
        )
    notes += left_out(fit)
    if is_partial_credit(fit.network.table):
        notes.append("This fit takes the scores as counts. Test infit, outfit or q3 instead.")
    if fit._fitted.parameters.approximate:
        notes.append("Each standard error is approximate: it takes the other parameters as known.")
    if fit.dof == 0:
        notes.append(f"The {totals} determine every cell, so the fit tests nothing.")
    elif fit.pearson_pvalue is None:
        notes.append("A chi-square p-value does not apply to counts this small. Use an exact test.")
    elif fit._fitted.mean_count < 5:
        notes.append("Counts are small, so the asymptotic p-values are rough. Use an exact test.")
    return notes
