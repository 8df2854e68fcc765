import json

import pytest
from typer.testing import CliRunner

from jaxgraver.cli.app import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JAXGRAVER_CACHE_DIR", "")  # a cache would outlast the test

    def run(line, *more, status=0, input=None):
        arguments = [*line.split(), *map(str, more)]
        outcome = CliRunner().invoke(app, arguments, input=input, catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return run


@pytest.fixture
def record(run):
    return lambda *line, **more: json.loads(run(*line, "--json", **more).stdout)
