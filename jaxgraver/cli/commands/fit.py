"""`jaxgraver fit`."""

from dataclasses import replace
from pathlib import Path

import jaxgraver as jg
from jaxgraver.cli import csv_output
from jaxgraver.cli.console import Status, show, show_json, stop
from jaxgraver.cli.options import AS_JSON, option
from jaxgraver.cli.paths import STANDARD_OUTPUT, TABLES, check_outputs, check_suffix
from jaxgraver.cli.source import Source


def fit(
    source: Source,
    as_json: bool = AS_JSON,
    out: Path | None = option("Write every parameter (.csv or .tsv).", "PATH", "--out", "-o"),
) -> None:
    """Fit the null model: parameters, standard errors, goodness of fit and residuals."""
    check_suffix("--out", out, *TABLES)
    check_outputs({"--out": out}, source.files, as_json)
    network = source.read()
    # The notes on the data have gone to standard error, and only JSON repeats them.
    fitted = jg.fit(network if as_json else replace(network, notes=()))
    if out is not None:
        _write_parameters(fitted, out)
    if as_json:
        show_json(fitted.to_dict())
    elif out != STANDARD_OUTPUT:
        show(str(fitted))
    if not fitted.converged:
        stop(Status.NOT_CONVERGED, "the fit has not converged.", "Warning")


def _write_parameters(fitted: "jg.Fit", path: Path) -> None:
    csv_output.safe_labels(fitted.network)  # for its note on labels that look like formulas
    frame = fitted.to_pandas().reset_index()
    if "of" in frame:
        frame["of"] = [" / ".join(map(str, of)) if isinstance(of, tuple) else of for of in frame.of]
    csv_output.write_values(path, list(frame.columns), frame.astype(object).to_numpy())
