"""The recorded chains of a result, for ArviZ."""

from typing import Any

import numpy as np

from jaxgraver.errors import InputError
from jaxgraver.inference.result import Result
from jaxgraver.report.result_tables import is_array, traced

_LONG, _FEWEST_CHAINS = 256, 4


def to_arviz(result: Result) -> Any:
    traces = {name: found.trace for name, found in traced(result)}
    try:
        import arviz
        import xarray
    except ImportError as error:
        raise ImportError("to_arviz needs ArviZ. Install it: pip install arviz") from error

    chains, draws = np.min([trace.shape for trace in traces.values()], axis=0)
    # ArviZ's R-hat fails short chains however well they mix. Joining them would hide a slow one.
    mixed = all(found.rhat <= 1.01 for _, found in traced(result))
    joined = max(1, min(_LONG // draws, chains // _FEWEST_CHAINS)) if mixed else 1
    chains //= joined
    variables = {
        _variable(name): (("chain", "draw"), x[: chains * joined, :draws].reshape(chains, -1))
        for name, x in traces.items()
    }
    if len(variables) < len(traces):
        raise InputError("Two statistics have names that ArviZ cannot tell apart. Rename one.")
    observed = {_variable(n): float(t.statistic) for n, t in result.items() if not is_array(t)}
    attributes = {"inference_library": "jaxgraver", "seed": str(result.seed), "joined": joined}
    coordinates = {"chain": np.arange(chains), "draw": np.arange(draws * joined)}
    groups: dict[str, Any] = {
        "posterior": xarray.Dataset(variables, coordinates, attributes),
        "observed_data": xarray.Dataset(observed),
    }
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xarray.DataTree.from_dict(groups)


def _variable(name: str) -> str:
    """A slash is a path to xarray, and two names are taken by the dimensions."""
    return f"{name}_" if name in ("chain", "draw") else name.replace("/", "_")
