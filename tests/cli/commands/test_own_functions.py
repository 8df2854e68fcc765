"""`--statistic my_file.py:function`."""

import sys
from pathlib import Path

import numpy as np
import pytest

from jaxgraver.runtime.lanes import WorkerProcess
from jaxgraver.statistics.functions.definition import stays_here
from jaxgraver.statistics.functions.files import with_functions

QUICK = "--seed 0 --draws 200 --burn-in 20 --thinning 4 --max-rhat 2"
CODE = """
import jaxgraver as jg
from beside_mine import FIRST
print("loading")
def corner(x):
    print("working")
    return x[:FIRST, :FIRST].sum()
edges = jg.statistics.custom(lambda m: m.nnz, "sparse")
if __name__ == "__main__":
    raise SystemExit(1)
"""


@pytest.fixture(autouse=True)
def files(run, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("code").mkdir()
    Path("code/mine.py").write_text(CODE)
    Path("code/beside_mine.py").write_text("FIRST = 2")
    Path("broken.py").write_text("a = 1\nb = a / 0")
    Path("unclosed.py").write_text("a = (")
    for name in "a.csv", "b.csv":
        Path(name).write_text("from,to\na,b\nb,c\nc,d\nd,e\ne,a\n")


def test_functions_stand_beside_built_ins_for_one_file_or_many(record):
    chosen = f"-s code/mine.py:corner -s code/mine.py:edges -s triangles {QUICK}"
    many = record(f"test a.csv b.csv {chosen}")["results"].values()
    for result in record(f"test a.csv {chosen}"), *many:
        found = {name: test["statistic"] for name, test in result["statistics"].items()}
        assert found == {"corner": 2, "edges": 10, "triangles": 0}


def test_a_worker_gets_the_function_as_it_was_read():
    worker = WorkerProcess()
    [corner] = with_functions(["code/mine.py:corner"])
    Path("code/mine.py").write_text("changed")
    try:
        assert not stays_here(corner) and worker.call(corner, np.ones((3, 3))) == 4
    finally:
        worker.close()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("absent.py:f", "There is no file absent.py"),
        ("code/mine.py", "Write mine.py:FUNCTION. It defines: corner, edges."),
        ("code/mine.py:FIRST", "has no function 'FIRST'"),
        ("broken.py:f", "ZeroDivisionError at line 2"),
        ("unclosed.py:f", "SyntaxError"),
        ("code/mine.py:corner --report code/mine.py", "mine.py"),
    ],
)
def test_a_fault_is_named(run, given, message):
    assert message in run(f"test a.csv -s {given}", status=2).stderr
