"""Measure jaxgraver beside each peer that is installed, and print the figures as Markdown."""

import argparse
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import first_answer, graver_basis, rivals, sizes
from benchmarks.contests import CONTESTS
from benchmarks.measuring import Absent, alone, cores, warning_of_stolen_time

Rows = list[dict[str, Any]]


def _verdict(value: float, bound: float, at_least: bool) -> str:
    met = value >= bound if at_least else value <= bound
    return f"{'at least' if at_least else 'at most'} {bound:g}: {'met' if met else 'MISSED'}"


def _contest(name: str, options: argparse.Namespace) -> Rows:
    work, rates, targets = CONTESTS[name](options.data, options.seconds)
    rows = []
    for rate in rates:
        ratio, target = rates[0].effective / rate.effective, targets.get(rate.program)
        rows.append(
            {
                work: rate.program,
                "effective a second": rate.effective,
                "ratio": ratio,
                "target": target and _verdict(ratio, target, True),
                "without statistic": rate.bare,
                "steps a second": rate.steps,
                "cores": rate.cores,
                "thinning": rate.thinning,
                "compile s": rate.compile_seconds,
                "peak MB": rate.megabytes,
                "null mean": f"{rate.null_mean:.6g} ± {rate.error:.2g}",
            }
        )
    return rows


def _first_answer(options: argparse.Namespace) -> Rows:
    times, targets = first_answer.run(), {"cold": 8, "cached": 4}
    return [
        {
            "first answer": name,
            "seconds": seconds,
            "ratio": (ratio := seconds / times["import_jax"]),
            "target": _verdict(ratio, targets[name], False) if name in targets else None,
        }
        for name, seconds in times.items()
    ]


def _sizes(options: argparse.Namespace) -> Rows:
    crossing, scaled = sizes.crossover(), sizes.scaling()
    options.plot.parent.mkdir(parents=True, exist_ok=True)
    sizes.plot(crossing, scaled, options.plot)
    rows = [point._asdict() | {"target": None} for point in crossing + scaled]
    growth = scaled[-1].seconds / scaled[-2].seconds
    rows[-1]["target"] = (
        f"{growth:.1f} times the time, {_verdict(growth, 15, False)}; "
        f"MB {_verdict(scaled[-1].megabytes, 4000, False)}"
    )
    return rows


def _graver_basis(options: argparse.Namespace) -> Rows:
    figures = alone(graver_basis.run)
    speedup = figures["k8_speedup"]
    return [figures | {"target": speedup and _verdict(speedup, 30, True)}]


_PARTS: dict[str, Callable[[argparse.Namespace], Rows]] = {
    **{name: partial(_contest, name) for name in CONTESTS},
    "first_answer": _first_answer,
    "importance": lambda _: alone(rivals.importance),
    "large_counts": lambda _: alone(rivals.large_counts),
    "graver_basis": _graver_basis,
    "sizes": _sizes,
}


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)


def _table(rows: Rows) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *([*map(_cell, r.values())] for r in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _device() -> str:
    import jax

    return f"{jax.local_devices()[0].device_kind}, {cores()} cores, JAX {jax.__version__}"


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.run", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(_PARTS)}; by default all")
    parser.add_argument("--data", type=Path, help="the folder of finches.csv and the others")
    parser.add_argument("--seconds", type=float, default=4, help="how long to time each peer")
    parser.add_argument("--plot", type=Path, default=Path("outputs/cost.png"), help="where to draw")
    options = parser.parse_args(arguments)
    if unknown := [part for part in options.parts if part not in _PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from: {', '.join(_PARTS)}.")
    print(alone(_device))
    for part in options.parts or _PARTS:
        try:
            with warning_of_stolen_time(part):
                print(f"\n{_table(_PARTS[part](options))}", flush=True)
        except Absent as missing:
            print(f"{part}: left out for want of {missing}.", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
