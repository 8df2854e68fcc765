"""Default tests of tables and of genotypes, each timed from the start of its process to the end.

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
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for shape, total in _TABLES.items():
            cells = math.prod(shape)
            x = np.random.default_rng(0).multinomial(total, [1 / cells] * cells).reshape(shape)
            levels = [
                [f"{name}{k}" for k in range(n)] for name, n in zip("ABC", shape, strict=True)
            ]
            table = jg.ContingencyTable.from_array(x, list("ABC"), levels)
            table.to_pandas().to_csv(path, index=False)
            found += [_row(str(table), path, *test) for test in _TESTS.items()]
        np.savetxt(path, _genotypes(), "%d", ",")
        found.append(_row("8,297 genotypes of 9 alleles", path, "hardy_weinberg", "probability"))
    return found


def _genotypes() -> np.ndarray:
    """As many as Guo and Thompson's, with common and rare alleles, in a triangle."""
    shares = 0.5 ** np.arange(9)
    pairs = np.random.default_rng(0).choice(9, (2, 8297), p=shares / shares.sum())
    return np.bincount(9 * pairs.max(0) + pairs.min(0), minlength=81).reshape(9, 9)


def _row(table: str, path: Path, null: str, statistic: str) -> dict[str, Any]:
    seconds, (p, draws, converged) = _timed(sys.executable, "-c", _OURS, path, statistic, null)
    row = {"table": table, "null": null, "statistic": statistic, "seconds": seconds, "p": p}
    row |= {"converged": converged, "coin seconds": None}
    if statistic == "cmh":
        with skipping_absent("tables"):
            r_peers.require("coin")
            row["coin seconds"], theirs = _timed("Rscript", _COIN, path, draws)
            if abs(theirs - p) > 5 * math.sqrt(0.5 / draws):
                raise RuntimeError(f"jaxgraver finds p = {p:g}, and coin {theirs:g}.")
    return row


def _timed(*command: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    printed = subprocess.check_output([*map(str, command)])
    return time.perf_counter() - start, json.loads(printed)
