"""Run the experiment that a config describes, and keep what it finds in a new folder.

usage: python -m experiments.run CONFIG [KEY=VALUE ...] [--show]

  python -m experiments.run configs/foodweb.yaml
  python -m experiments.run configs/foodweb.yaml seed=1 precision=quick sampler.kernel=trade
  python -m experiments.run configs/file.yaml data.path=web.csv statistics=[pearson,triangles]

--show prints every key with its value, and runs nothing.

Exit status: 0 done, 1 the system failed, 2 bad input, 3 not converged, 130 interrupted.
"""

import io
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import typer

from jaxgraver.cli.console import Status, notify, plain_failures, show, stop
from jaxgraver.cli.paths import check_outputs
from jaxgraver.errors import InputError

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


def _run(arguments: Sequence[str]) -> None:
    words = [word for word in arguments if word != "--show"]
    if not words:
        raise InputError("Give a config, as in: python -m experiments.run configs/foodweb.yaml")
    if find_spec("hydra") is None:
        stop(Status.FAILED, "Experiments need Hydra. Run: pip install -e '.[experiments]'")
    from experiments import config, output

    path = Path(words[0])
    experiment = config.load(path, words[1:])
    if "--show" in arguments:
        show(config.as_yaml(experiment).rstrip())
        return
    if checkpoint := getattr(experiment, "checkpoint", None):
        check_outputs({"checkpoint": Path(checkpoint)}, [path])
    network = experiment.data.load()
    leads, progress = experiment.machine.start()
    task = import_module(f"experiments.{_MODULES[type(experiment).__name__]}")
    if leads:
        parent = Path(experiment.output_dir)
        with output.run_folder(parent, path.stem, config.as_yaml(experiment)) as folder:
            outcome = task.run(experiment, network, progress)
            try:  # a closed pipe must not cost the files, nor a full disk the printed result
                show(outcome.text)
            finally:
                output.write(folder, outcome, experiment.seed, experiment.machine.device)
        notify(folder, "Saved")
    else:
        outcome = task.run(experiment, network, progress)
    if outcome.interrupted:
        stop(Status.INTERRUPTED, "interrupted, so the result is partial.", "Stopped")
    if not outcome.converged:
        stop(Status.NOT_CONVERGED, "the run has not converged; the result says why.", "Warning")


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label may not fit the code page
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a scheduler's Ctrl-C
    sys.exit(main(sys.argv[1:]))
