"""Results as plain values, so that R can keep, print and plot them without Python."""

import pickle
from dataclasses import replace
from typing import Any

import numpy as np

import jaxgraver as jg
from jaxgraver.report.columns import entry_columns, label_columns, summary_row
from jaxgraver.report.methods import methods_paragraph
from jaxgraver.report.result_tables import pvalue_text
from jaxgraver_r import wire
from jaxgraver_r.wording import for_r

_OF_THE_RUN = "draws seed method alternative law converged partial chains burn_in thinning seconds"


def of_result(result: jg.Result) -> dict[str, Any]:
    run = {name: getattr(result, name) for name in _OF_THE_RUN.split()}
    run["null"] = str(result.null)
    run["problems"] = [*map(for_r, result.problems)]
    run["notes"] = [*map(for_r, (*result.network.notes, *result.notes))]
    run["methods"] = methods_paragraph(result)
    return {
        "tests": {name: _of_test(test) for name, test in result.items()},
        "run": run,
        "text": for_r(str(result)),
        "python": bytearray(pickle.dumps(result)),
    }


def _of_test(test: jg.StatisticResult) -> dict[str, Any]:
    row = {name: float("nan") if x is None else x for name, x in summary_row(test).items()}
    found = {"name": test.name, **row, "pvalue_text": pvalue_text(test)}
    found |= {name: getattr(test, name) for name in ("null_distribution", "null_weights", "trace")}
    if np.ndim(test.statistic):
        found["entries"] = wire.pack_frame(label_columns(test) | entry_columns(test))
        found["global_score"] = test.global_score
    return found


def of_many(results: jg.ResultSet) -> dict[str, Any]:
    run = {name: getattr(results, name) for name in ("seed", "converged", "partial", "seconds")}
    run["failures"] = {name: for_r(reason) for name, reason in results.failures.items()}
    run["unfinished"] = results.unfinished
    return {
        "results": {name: of_result(result) for name, result in results.items()},
        "run": run,
        "text": for_r(str(results)),
        "python": bytearray(pickle.dumps(replace(results, results={}))),
    }


def restored(whole: bytes, parts: dict[str, bytes]) -> Any:
    try:
        found, each = pickle.loads(whole), {name: pickle.loads(x) for name, x in parts.items()}
    except (AttributeError, ImportError):
        raise jg.InputError(
            "This result comes from another version of jaxgraver. Repeat the test with its seed."
        ) from None
    return replace(found, results=each) if each else found
