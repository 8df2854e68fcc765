"""What only a real process shows: imports, signals, pipes and the compile cache."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

COMMAND = [sys.executable, "-m", "jaxgraver"]
LONG_RUN = (
    "test --example foodweb --seed 1 --json --draws 2000000 --thinning 32 --checkpoint run.npz"
)

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def start(cache, tmp_path):
    started = []

    def start(line, stdout=subprocess.PIPE, **variables):
        process = subprocess.Popen(
            [*COMMAND, *line.split()],
            cwd=tmp_path,
            env=os.environ | {"JAXGRAVER_CACHE_DIR": str(cache)} | variables,
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(process)
        return process

    # A suite that runs in the background ignores Ctrl-C, and its children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield start
    signal.signal(signal.SIGINT, previous)
    for process in started:
        process.kill()
        process.wait()


def finish(process, status):
    out, errors = process.communicate(timeout=300)
    assert process.returncode == status, errors
    assert "Traceback" not in errors
    return out, errors


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", {"jax", "numpy"}),
        ("--version", {"jax", "numpy", "rich"}),
        ("info web.csv", {"jax", "matplotlib", "networkx", "jinja2"}),
    ],
)
def test_quick_commands_import_little(start, tmp_path, line, unwanted):
    (tmp_path / "web.csv").write_text("source,target\na,b\nb,c\n")
    _, errors = finish(start(line, PYTHONPROFILEIMPORTTIME="1"), 0)
    modules = {line.rpartition("|")[2].strip() for line in errors.splitlines()}
    assert "typer" in modules
    assert not modules & unwanted


def test_a_label_outside_the_code_page(start, tmp_path):
    (tmp_path / "web.csv").write_text("source,target\n\u4e09,b\nb,c\n", encoding="utf-8")
    out, _ = finish(start("info web.csv", PYTHONIOENCODING="ascii"), 0)
    assert "\\u4e09" in out


@posix
def test_a_closed_pipe_is_silent(start):
    read, write = os.pipe()
    os.close(read)
    process = start("info --example foodweb", stdout=write)
    os.close(write)
    assert finish(process, 141) == (None, "")


@posix
def test_ctrl_c_and_a_kill_resume_to_the_very_same_result(start, cache, tmp_path, record):
    checkpoint = tmp_path / "run.npz"
    process = start(f"{LONG_RUN} --progress", TTY_COMPATIBLE="1", TERM="xterm")
    seen = ""
    while not any(f" {percent}%" in seen for percent in range(5, 100)):
        assert process.poll() is None, seen
        seen += os.read(process.stderr.fileno(), 4096).decode(errors="replace")
    process.send_signal(signal.SIGINT)
    partial = json.loads(finish(process, 130)[0])
    assert partial["partial"]
    assert 0 < partial["draws"] < 2_000_000
    assert partial["statistics"]["pearson"]["pvalue"] == pytest.approx(0.09, abs=0.01)
    assert any(cache.iterdir())

    saved = checkpoint.stat().st_mtime_ns
    process = start(LONG_RUN)
    wait_for(lambda: checkpoint.stat().st_mtime_ns != saved, process)
    process.kill()
    finish(process, -signal.SIGKILL)

    resumed = record(LONG_RUN)
    checkpoint.unlink()
    assert resumed | {"seconds": 0} == record(LONG_RUN) | {"seconds": 0}
    assert resumed["draws"] == 2_000_000


@posix
def test_a_terminated_sample_leaves_no_file(start, tmp_path):
    process = start("sample --example foodweb -n 100000000 -o d.csv")
    wait_for(lambda: any(tmp_path.iterdir()), process)
    process.terminate()
    assert "interrupted" in finish(process, 130)[1]
    assert not any(tmp_path.iterdir())
