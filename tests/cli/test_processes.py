"""What only a real process shows: imports, signals, pipes and the compile cache."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import psutil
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
    out, errors = process.communicate(timeout=120)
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
        ("test web.csv -s triangles", {"jax", "matplotlib", "networkx", "jinja2", "pandas"}),
        ("info web.csv", {"jax", "matplotlib", "networkx", "jinja2"}),
    ],
)
def test_quick_commands_import_little(start, tmp_path, line, unwanted):
    (tmp_path / "web.csv").write_text("source,target\na,b\nb,c\nc,d\nd,e\ne,f\nf,a\n")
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
@pytest.mark.slow
def test_ctrl_c_and_a_kill_resume_to_the_very_same_result(start, tmp_path, record):
    checkpoint = tmp_path / "run.npz"
    process = start(f"{LONG_RUN} --progress", TTY_COMPATIBLE="1", TERM="xterm")
    seen = ""
    while not any(f" {percent}%" in seen.partition("sampling")[2] for percent in range(35, 100)):
        assert process.poll() is None, seen
        seen += os.read(process.stderr.fileno(), 4096).decode(errors="replace")
    process.send_signal(signal.SIGINT)
    partial = json.loads(finish(process, 130)[0])
    assert partial["partial"]
    assert 0 < partial["draws"] < 2_000_000
    assert partial["statistics"]["pearson"]["pvalue"] == pytest.approx(0.09, abs=0.01)

    saved = checkpoint.stat().st_mtime_ns
    process = start(LONG_RUN)
    wait_for(lambda: checkpoint.stat().st_mtime_ns != saved, process)
    process.kill()
    finish(process, -signal.SIGKILL)

    resumed = record(LONG_RUN)
    checkpoint.unlink()
    assert resumed["notes"].pop().startswith("Resumed from run.npz")
    assert resumed | {"seconds": 0} == record(LONG_RUN) | {"seconds": 0}
    assert resumed["draws"] == 2_000_000


def test_programs_are_kept_in_the_users_folder_for_jax(tmp_path):
    compiling = "from jaxgraver import cli; from jaxgraver.samplers.mcmc import sampler; "
    compiling += "sampler.ChainSampler._repays = lambda *_: True; cli.main()"
    variables = {k: v for k, v in os.environ.items() if k != "JAXGRAVER_CACHE_DIR"}
    line = "sample --example foodweb -n 1 --kernel trade"
    subprocess.check_output(
        [sys.executable, "-c", compiling, *line.split()],
        env=variables | {"JAX_COMPILATION_CACHE_DIR": str(tmp_path)},
    )
    assert any((tmp_path / "jaxgraver").iterdir())


@posix
def test_a_terminated_sample_leaves_no_file(start, tmp_path):
    process = start("sample --example foodweb -n 100000000 -o d.csv")
    wait_for(lambda: any(tmp_path.iterdir()), process)
    process.terminate()
    assert "interrupted" in finish(process, 130)[1]
    assert not any(tmp_path.iterdir())


@posix
def test_ctrl_c_stops_many_files_and_their_workers(start, tmp_path):
    for name, n in (("a.csv", 30), ("b.csv", 31), ("c.csv", 32)):
        ring = "".join(f"v{k},v{(k + 1) % n}\n" for k in range(n))
        (tmp_path / name).write_text(f"source,target\n{ring}")
    process = start("test a.csv b.csv c.csv -s triangles --draws 1e8 --workers 2 --json")
    wait_for(psutil.Process(process.pid).children, process)
    workers = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    assert json.loads(finish(process, 130)[0])["unfinished"] == ["a.csv", "b.csv", "c.csv"]
    assert not any(worker.is_running() for worker in workers)


@pytest.fixture
def coordinator(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"--coordinator 127.0.0.1:{probe.getsockname()[1]}"


@pytest.mark.slow
def test_a_peer_that_never_comes(start, coordinator):
    line = f"test --example foodweb {coordinator} --processes 2 --process-id 0 --join-timeout 2"
    waiting, *_, error = finish(start(line), 1)[1].splitlines()
    assert "Waiting up to 2 s for all 2 processes" in waiting
    assert error.startswith("Error: Gave up after 2 s")


@posix
@pytest.mark.slow
def test_slurms_tasks_answer_sigterm_with_the_result_so_far(start, coordinator, tmp_path):
    line = "test --example foodweb -s overlap --kernel trade --draws 1e8 --json --slurm"
    line += " --checkpoint run.npz"
    job = {"SLURM_JOB_ID": "1", "SLURM_STEP_NODELIST": "localhost", "SLURM_NTASKS": "2"}
    tasks = [start(f"{line} {coordinator}", **job, SLURM_PROCID=k, SLURM_LOCALID=k) for k in "01"]
    wait_for((checkpoint := tmp_path / "run.npz").exists, tasks[0])
    without_draws = checkpoint.stat().st_size
    wait_for(lambda: checkpoint.stat().st_size > without_draws, tasks[0])
    for task in tasks:
        task.terminate()
    first, second = (finish(task, 130)[0] for task in tasks)
    assert json.loads(first)["partial"]
    assert second == ""
