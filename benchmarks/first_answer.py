"""How long a small test or fit takes from the shell, in units of `python -c "import jax"`."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_REPEATS = 5


def _seconds(arguments: list[str], cache: Path) -> float:
    environment = os.environ | {"JAXGRAVER_CACHE_DIR": str(cache)}
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def run() -> dict[str, float]:
    """Medians of runs that take turns."""
    test = ["-m", "jaxgraver", "test", "--example", "foodweb"]
    commands = {"import_jax": ["-c", "import jax"], "cold": test, "cached": test}
    commands["fit"] = ["-m", "jaxgraver", "fit", "--example", "foodweb"]
    with tempfile.TemporaryDirectory() as folder:
        rounds = [
            [_seconds(command, Path(folder, str(k))) for command in commands.values()]
            for k in range(_REPEATS)
        ]
    return dict(zip(commands, map(statistics.median, zip(*rounds, strict=True)), strict=True))
