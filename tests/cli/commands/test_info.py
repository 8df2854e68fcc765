import subprocess
import sys

import pytest
from typer.testing import CliRunner

from jaxgraver.cli.app import app
from jaxgraver.cli.keywords import read_flags

ANSWERS = "id,sex,a,b,c\nweight,NA,3,2,1\np,F,1,0,1\nq,M,0,-1,1\nr,F,1,1,0\n"


def info(*flags, text=ANSWERS, **environment):
    outcome = CliRunner().invoke(app, ["info", "-", *flags], input=text, env=environment)
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout


def test_the_corner_is_shown_with_what_was_set_aside():
    text = info("--skip-rows", "weight", "--missing", "-1")
    assert "   a  b  c\np  1  0  1\nq  0  .  1\nr  1  1  0\n" in text
    assert "column 'sex'; --no-set-aside" in text


def test_dropped_loops_name_their_flag():
    assert "Loops were dropped: 1; --loops keeps them." in info(text="a,b\nb,b\nb,c")


@pytest.mark.parametrize("width", [50, 80])
def test_lines_fit_the_terminal(width):
    text = "".join(f"Ctenophthalmus sp. {k},Ctenophthalmus sp. {k + 1}\n" for k in range(12))
    lines = info(text=text, COLUMNS=str(width)).split("\n")
    assert width - 10 < max(map(len, lines)) <= width
    assert "..." in lines


def test_a_plain_file_needs_no_heavy_library(tmp_path):
    (path := tmp_path / "web.csv").write_text(",a,b\nx,1,0\ny,2,1\n")
    script = (
        "import sys, jaxgraver as jg; from jaxgraver.cli.app import app; jg.read(sys.argv[1]); "
        "assert not {'pandas', 'scipy', 'jax'} & set(sys.modules); "
        "app(['info', sys.argv[1]], standalone_mode=False); assert 'jax' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True, capture_output=True)


def test_weights_snapshots_and_several_vertex_tables(tmp_path):
    tables = [tmp_path / "ages.csv", tmp_path / "roles.csv"]
    for path in tables:
        path.write_text(f"name,{path.stem}\na,1\nb,2\nc,2\n")
    flags = [part for path in tables for part in ("--vertices", str(path))]
    edges = "from,to,hour,r\na,b,9,0.5\nb,c,10,-2\n"
    text = info("--weighted", "--snapshots", "hour", *flags, text=edges)
    assert all(part in text for part in ("a@9", "-2", "ages", "roles", "vertex, hour"))


def test_advice_on_several_columns_repeats_the_flag():
    assert (
        read_flags("skip_columns=['pH 2', 'Tiefe']") == "--skip-columns 'pH 2' --skip-columns Tiefe"
    )
