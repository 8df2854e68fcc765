"""The commands, gathered. Each loads NumPy and JAX only once it runs."""

import typer

from jaxgraver._version import __version__
from jaxgraver.cli.commands import info, moves, sample, test
from jaxgraver.cli.options import Command, Group, command

app = typer.Typer(
    name="jaxgraver",
    cls=Group,
    help="Exact conditional tests for graphs, 0/1 matrices and tables.\n\n"
    "Try: jaxgraver test --example foodweb",
    epilog="Exit status: 0 done, 1 the system failed, 2 bad input, 3 not converged, "
    "130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
for function in (info.info, test.test, info.fit, sample.sample, info.count, moves.moves):
    app.command(cls=Command)(command(function))


def _show(asked: bool) -> None:
    if asked:
        typer.echo(f"jaxgraver {__version__}")
        raise typer.Exit


_VERSION = typer.Option(False, "--version", callback=_show, is_eager=True, help="Show the version.")


@app.callback()
def _options(version: bool = _VERSION) -> None:
    """Typer takes the options that come before a command from this signature."""
