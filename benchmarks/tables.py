"""Default tests of three-way tables, each timed from the start of its process to the end.

coin has only conditional independence, and there it makes as many draws as jaxgraver did.
"""

import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import jaxgraver as jg
from benchmarks import r_peers
from benchmarks.measuring import Options, skipping_absent

_TABLES = {(4, 4, 4): 320, (10, 10, 10): 5000}
_TESTS = {"A*B + A*C + B*C": "deviance", "A*C + B*C": "cmh"}
_COIN = Path(__file__).with_name("scripts") / "with_coin.R"
_OURS = """
import json, sys, jaxgraver as jg
result = jg.exact_test(sys.argv[1], sys.argv[2], null=sys.argv[3], seed=0)
print(json.dumps([result[sys.argv[2]].pvalue, result.draws, result.converged]))
"""


def rows(options: Options) -> list[dict[str, Any]]:
    found = []
    for shape, total in _TABLES.items():
        x = np.random.default_rng(0).multinomial(total, [1 / math.prod(shape)] * math.prod(shape))
        levels = {
            name: [f"{name}{k}" for k in range(n)] for name, n in zip("ABC", shape, strict=True)
        }
        table = jg.ContingencyTable.from_array(x.reshape(shape), levels=levels)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            table.to_pandas().to_csv(path, index=False)
            for null, statistic in _TESTS.items():
                job = {"table": str(table), "null": null, "statistic": statistic}
                seconds, (p, draws, converged) = _timed(
                    sys.executable, "-c", _OURS, path, statistic, null
                )
                found.append(
                    job
                    | {"program": "jaxgraver", "seconds": seconds, "p": p, "converged": converged}
                )
                if statistic == "cmh":
                    with skipping_absent("tables"):
                        r_peers.require("coin")
                        seconds, theirs = _timed("Rscript", _COIN, path, draws)
                        if abs(theirs - p) > 5 * math.sqrt(0.5 / draws):
                            raise RuntimeError(f"jaxgraver finds p = {p:g}, and coin {theirs:g}.")
                        found.append(
                            job
                            | {
                                "program": "coin",
                                "seconds": seconds,
                                "p": theirs,
                                "converged": None,
                            }
                        )
    return found


def _timed(*command: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    printed = subprocess.check_output([*map(str, command)])
    return time.perf_counter() - start, json.loads(printed)
