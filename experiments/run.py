"""Run the experiment that a config describes, and keep what it finds in a new folder.

usage: python -m experiments.run CONFIG [KEY=VALUE ...] [-m] [--cfg job]

  python -m experiments.run configs/foodweb.yaml
  python -m experiments.run configs/foodweb.yaml seed=1 precision=quick sampler.kernel=trade
  python -m experiments.run configs/file.yaml data.path=web.csv statistics=[pearson,triangles]
  python -m experiments.run configs/foodweb.yaml -m seed=1,2,3 sampler=trade,graver

-m, --multirun      make a run for each combination of the values listed, and one table of all
--cfg job, --show   print every key with its value, and run nothing

Exit status: 0 done, 1 the system failed, 2 bad input, 3 not converged, 130 interrupted.
"""

import argparse
import io
import signal
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer

from jaxgraver.cli.console import Status, notify, plain_failures, show, stop
from jaxgraver.cli.files import check_outputs
from jaxgraver.errors import InputError

if TYPE_CHECKING:
    from experiments.output import Outcome
    from experiments.plan import Run
    from experiments.schema import Experiment
    from jaxgraver.data import Network

_MODULES = {"ExactTest": "exact_test", "Census": "census", "Comparison": "comparison"}


def main(arguments: Sequence[str]) -> int:
    """The exit status, which means what that of the `jaxgraver` command does."""
    if {"-h", "--help"} & set(arguments):
        show(__doc__.rstrip())
        return 0
    try:
        with plain_failures():
            _run(arguments)
    except typer.Exit as ending:
        return int(ending.exit_code)
    return 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See --help.")


def _options(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(add_help=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-c", "--cfg", choices=["job"])
    parser.add_argument("--show", "--resolve", action="store_true")
    return parser.parse_intermixed_args(arguments)


def _run(arguments: Sequence[str]) -> None:
    options = _options(arguments)
    if not options.words:
        raise InputError("Give a config, as in: python -m experiments.run configs/foodweb.yaml")
    if find_spec("hydra") is None:
        stop(Status.FAILED, "Experiments need Hydra. Run: pip install -e '.[experiments]'")
    from experiments import config, output, plan

    path = Path(options.words[0])
    runs, sweeps, named = plan.make(path, options.words[1:], options.multirun)
    if options.show or options.cfg:
        show("---\n".join(config.as_yaml(run.experiment) for run in runs).rstrip())
        return
    for run in runs:
        if checkpoint := getattr(run.experiment, "checkpoint", None):
            check_outputs({"checkpoint": Path(checkpoint)}, [path])
    first = runs[0].experiment
    network = None if sweeps else first.network()
    leads, progress = first.machine.start()
    parent = Path(first.output_dir, path.stem)
    with output.run_folder(named, parent) if leads else nullcontext() as folder:
        if network is None:
            outcomes = _sweep(runs, path, folder, progress)
        else:
            outcomes = [_perform(first, network, path, folder, progress, aloud=True)]
    if leads:
        notify(folder, "Saved")
    if any(outcome and outcome.interrupted for outcome in outcomes):
        stop(Status.INTERRUPTED, "interrupted, so the result is partial.", "Stopped")
    if failed := outcomes.count(None):
        stop(Status.BAD_INPUT, f"{failed} of the {len(runs)} runs failed.")
    if not all(outcome and outcome.converged for outcome in outcomes):
        which = (
            "a run has not converged; its summary"
            if sweeps
            else "the run has not converged; the result"
        )
        stop(Status.NOT_CONVERGED, f"{which} says why.", "Warning")


def _perform(
    experiment: "Experiment",
    network: "Network",
    path: Path,
    folder: Path | None,
    progress: bool,
    aloud: bool,
) -> "Outcome":
    """Only the first of several processes has a `folder`, and it alone prints and writes."""
    from experiments import config, output

    task = import_module(f"experiments.{_MODULES[type(experiment).__name__]}")
    if folder is None:
        return task.run(experiment, network, progress)
    check_outputs({"The run's config": folder / "config.yaml"}, [path])
    outcome = task.run(experiment, network, progress)
    try:  # a closed pipe must not cost the files, nor a full disk the printed result
        if aloud:
            show(outcome.text)
    finally:
        output.write(folder, outcome, config.as_yaml(experiment), experiment.seed)
    return outcome


def _sweep(
    runs: "list[Run]", path: Path, folder: Path | None, progress: bool
) -> "list[Outcome | None]":
    """None stands for a run that failed, which does not stop the others."""
    from experiments import output, sweep

    outcomes: list[Outcome | None] = []
    rows: list[sweep.Row] = []
    try:
        for k, (experiment, choices, name) in enumerate(runs, 1):
            if folder:
                notify(" ".join(map("=".join, choices.items())), f"Run {k} of {len(runs)}")
            try:
                with output.run_folder(folder / name, folder) if folder else nullcontext() as own:
                    network = experiment.network()
                    outcome = _perform(experiment, network, path, own, progress, aloud=False)
            except InputError as error:
                notify(error, "Error")
                outcomes.append(None)
                continue
            outcomes.append(outcome)
            rows += [{"run": name, **choices, **row} for row in outcome.rows]
            if outcome.interrupted:
                break
    finally:
        if folder and rows:
            sweep.write_table(folder / "sweep.csv", rows)
            show(sweep.as_text(rows))
    return outcomes


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label may not fit the code page
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a scheduler's Ctrl-C
    sys.exit(main(sys.argv[1:]))
