"""Measure jaxgraver beside each peer that is installed, and print the figures as Markdown."""

import argparse
import compileall
import sys
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jaxgraver
from benchmarks import (
    first_answer,
    from_r,
    graver_basis,
    jobs,
    kernel_costs,
    levels,
    rivals,
    sizes,
    statistic_costs,
    tables,
)
from benchmarks.contests import CONTESTS, NARROWER_CONTESTS, Contest
from benchmarks.measuring import Options, alone, cores, skipping_absent, warning_of_stolen_time

Rows = list[dict[str, Any]]


def _contest(contest: Callable[[Options], Contest], options: Options) -> Rows:
    work, rates = contest(options)
    return [
        {
            work: rate.program,
            "effective a second": rate.effective,
            "ratio": rates[0].effective / rate.effective,
            "without statistic": rate.bare,
            "steps a second": rate.steps,
            "cores": rate.cores,
            "thinning": rate.thinning,
            "compile s": rate.compile_seconds,
            "peak MB": rate.megabytes,
            "null mean": f"{rate.null_mean:.6g} ± {rate.error:.2g}",
        }
        for rate in rates
    ]


def _first_answer(options: Options) -> Rows:
    times = first_answer.run()
    return [
        {"first answer": name, "seconds": seconds, "ratio": seconds / times["import_jax"]}
        for name, seconds in times.items()
    ]


def _sizes(options: Options) -> Rows:
    crossing, scaled = sizes.crossover(options), sizes.scaling(options)
    options.plot.parent.mkdir(parents=True, exist_ok=True)
    sizes.plot(crossing, scaled, options.plot)
    return [point._asdict() for point in crossing + scaled]


_PARTS: dict[str, Callable[[Options], Rows]] = {
    **{name: partial(jobs.beside_peers, job) for name, job in jobs.JOBS.items()},
    "cores": jobs.by_cores,
    "r_webs": from_r.beside_oecosimu,
    "r_overhead": from_r.overhead,
    **{name: partial(_contest, held) for name, held in (CONTESTS | NARROWER_CONTESTS).items()},
    "first_answer": _first_answer,
    "importance": lambda options: alone(rivals.importance, options.scaled(2**19)),
    "large_counts": lambda _: alone(rivals.large_counts),
    "tables": tables.rows,
    "levels": levels.rows,
    "graver_basis": lambda _: [alone(graver_basis.run)],
    "sizes": _sizes,
    "kernel_costs": lambda _: alone(kernel_costs.rows),
    "statistic_costs": lambda _: alone(statistic_costs.rows),
}
_GROUPS = {
    "jobs": list(jobs.JOBS),
    "rates": list(CONTESTS),
    "keep": list(NARROWER_CONTESTS),
    "r": ["r_webs", "r_overhead"],
    "costs": ["kernel_costs", "statistic_costs"],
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
    names = f"{', '.join(_PARTS)}; or the sets {', '.join(_GROUPS)}"
    parser.add_argument("parts", nargs="*", help=f"some of: {names}; by default all")
    parser.add_argument("--data", type=Path, help="the folder of finches.csv and the others")
    parser.add_argument("--seconds", type=float, default=4, help="how long to time each peer")
    parser.add_argument("--plot", type=Path, default=Path("outputs/cost.png"), help="where to draw")
    parser.add_argument("--scale", type=float, default=1, help="the share of each part's draws")
    given = parser.parse_args(arguments)
    options = Options(given.data, given.seconds, given.scale, given.plot)
    parts = [part for name in given.parts or _PARTS for part in _GROUPS.get(name, [name])]
    if unknown := [part for part in parts if part not in _PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from: {names}.")
    # As pip does on installing. Or each process might compile the sources of a checkout again.
    compileall.compile_dir(Path(jaxgraver.__file__).parent, quiet=2)
    print(alone(_device))
    failed = []
    for part in parts:
        try:
            with skipping_absent(part), warning_of_stolen_time(part):
                print(f"\n{_table(_PARTS[part](options))}", flush=True)
        except Exception:  # the other parts are still worth having
            traceback.print_exc()
            failed.append(part)
    if failed:
        sys.exit(f"These parts failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
