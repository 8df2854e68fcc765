"""A table of three factors is the same however it is saved, and no factor is lost in silence."""

import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver.io import as_network
from tests.io.helpers import noted, read, saved, stream
from tests.io.rules.test_advice import advised, read_frame

X = np.array([[[5, 0, 2], [7, 1, 3]], [[4, 9, 6], [0, 8, 2]]])
LEVELS = {"sex": ("f", "m"), "smokes": ("no", "yes"), "age": ("20", "40", "60")}
TABLE = jg.ContingencyTable.from_array(X, levels=LEVELS)
LONG = TABLE.to_pandas().rename(columns={"count": "Freq"})
CASES = LONG.loc[LONG.index.repeat(LONG.Freq), [*LEVELS]].replace({"no": "never", "yes": "often"})
COUNTS = LONG.set_index([*LEVELS]).Freq
WIDE, TALL = COUNTS.unstack(["smokes", "age"]), COUNTS.unstack("age")
WORDED = TALL.rename(columns="age {}".format).rename({"no": "never", "yes": "often"})


def spreadsheet(frame):
    return saved(lambda stream: frame.to_excel(stream))


FILES = {
    "long": LONG.to_csv(index=False),
    "row numbers": LONG.to_csv(),
    "counts first": LONG[["Freq", *LEVELS]].to_csv(index=False, sep=";"),
    "no zeros": LONG[LONG.Freq > 0].to_csv(index=False),
    "other name": LONG.rename(columns={"Freq": "Anzahl"}).to_csv(index=False),
    "with shares": LONG.assign(share=LONG.Freq / 47, study="x").to_csv(index=False),
    "title": "Smoking in 2020\n\n" + LONG.to_string(index=False),
    "cases": CASES.to_csv(index=False),
    "cases with ids": CASES.assign(id=range(47)).to_csv(index=False),
    "two headers": WIDE.to_csv(),
    "remarks": WIDE.to_csv().replace("\n", ",seen\n"),
    "printed": WIDE.to_string(),
    "printed tall": TALL.to_string(),
    "merged cells": spreadsheet(WIDE),
}


@pytest.mark.parametrize("name", FILES)
def test_every_layout_gives_the_table(name):
    table = read(FILES[name])
    assert isinstance(table, jg.ContingencyTable)
    assert (table.names, table.to_numpy().tolist()) == ((*LEVELS,), X.tolist())
    assert table.levels[::2] == TABLE.levels[::2]


def test_factors_without_names():
    bare = LONG.replace({"no": "never", "yes": "often"}).to_csv(index=False, header=False)
    by_age = COUNTS.unstack("smokes").add_prefix("smokes ").to_csv()
    assert read(by_age).to_numpy().tolist() == X.transpose(0, 2, 1).tolist()
    for content in (WORDED.to_csv(), spreadsheet(WORDED), bare):
        assert read(content).to_numpy().tolist() == X.tolist()
    with pytest.raises(jg.InputError) as refusal:
        read(saved(np.save, X))
    assert read(saved(np.save, X), **advised(refusal.value)[1]).to_numpy().tolist() == X.tolist()


@pytest.mark.parametrize(
    "data", [LONG, CASES, COUNTS, WIDE, TALL, WORDED.reset_index(), X], ids=range(7)
)
def test_frames_and_arrays(data):
    assert as_network(data).to_numpy().tolist() == X.tolist()


@pytest.mark.parametrize("name", ["long", "counts first", "other name", "cases"])
def test_the_note_chooses_two_factors(name):
    options = {k: x for option in advised(read(FILES[name]).notes[-1]) for k, x in option.items()}
    two = read(FILES[name], **options)
    assert two.to_numpy().tolist() == X.sum(axis=2).tolist()
    assert noted(two, "differ in 'age'")


def test_columns_choose_the_factors_and_keep_the_counts():
    for reader in (read, read_frame):
        assert reader(FILES["long"], columns="sex,age").to_numpy().tolist() == X.sum(1).tolist()
        assert noted(reader(FILES["long"], two_mode=True), "differ in 'age'")
    turned = read(FILES["long"], format="table", columns="age,sex,smokes")
    assert turned.to_numpy().tolist() == X.transpose(2, 0, 1).tolist()


def test_a_matrix_is_a_table_on_request():
    for content in (",a,b\nx,1,2\ny,3,4", saved(np.save, np.array([[1, 2], [3, 4]]))):
        table = read(content, format="table")
        assert (type(table), table.to_numpy().tolist()) == (jg.ContingencyTable, [[1, 2], [3, 4]])


def test_a_slip_in_a_level_is_pointed_out():
    assert noted(read(FILES["long"].replace("\nm,no,20", "\nM,no,20")), "nearly alike", "'M'")
    text = "state,sex,a,b,c\nin,F,1,2,3\nin,m,4,5,6\nout,f,7,8,9\nout,m,1,0,2"
    with pytest.raises(jg.InputError) as refusal:
        read(text)
    assert [read(text, **option).shape for option in advised(refusal.value)] == [(2, 3, 3), (2, 3)]


def test_totals_are_no_level():
    sides = CASES.sex, [CASES.smokes, CASES.age]
    for text in (pd.crosstab(*sides, margins=True).to_csv(), FILES["long"] + "Total,no,20,9\n"):
        with pytest.raises(jg.InputError, match="totals='drop'"):
            read(text)
        assert read(text, totals="drop").to_numpy().tolist() == X.tolist()


def test_cells_may_be_closed_or_capped():
    closed = TABLE.restrict(forbidden=[("f", "no", "40")])
    assert read(FILES["long"], forbidden=[("f", "no", 40)]) == closed
    assert read(FILES["long"], forbidden=stream("age,sex,smokes\n40,f,no")) == closed
    assert read(FILES["long"], caps=stream("f,no,40,0")) == closed
    assert read(FILES["long"].replace("40,0", "40,NA")) == closed


@pytest.mark.parametrize(
    ("header", "row", "shape"),
    [
        ("plant,pollinator,family,count", "p{a},b{b},f{a},2", (3, 4)),
        ("one,other,year,count", "v{a},v{far},200{c},2", (6, 6)),
        ("person,item,score,seconds", "p{a}{c},i{b},{odd},{k}", (6, 4)),
        ("id,sex,arm,q1,q2", "p{k},s{c},a{a},{c},{odd}", (24, 2)),
        ("genus,species,s1,s2,s3", "g{a},x{k},{a},{b},{c}", (24, 3)),
    ],
)
def test_what_is_no_factor(header, row, shape):
    cells = enumerate(np.ndindex(3, 4, 2))
    rows = (row.format(k=k, a=a, b=b, c=c, far=a + 1 + b % 3, odd=b % 2) for k, (a, b, c) in cells)
    text = "\n".join([header, *rows])
    assert read(text).shape == shape
    assert as_network(pd.read_csv(io.StringIO(text))).shape == shape


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_what_r_writes(tmp_path):
    script = """
        x <- aperm(UCBAdmissions, 3:1); saveRDS(x, "table.rds")
        saveRDS(as.data.frame(x), "frame.rds"); write.csv(as.data.frame(x), "long.csv")
        write.ftable(ftable(x), "tall.txt"); write.ftable(ftable(x, row.vars = 1), "wide.txt")
        write.table(format(ftable(x), quote = FALSE), "flat.csv", sep = ",", row.names = FALSE,
                    col.names = FALSE)
    """
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    for path in tmp_path.iterdir():
        table = jg.read(path)
        assert (table.names, table.shape) == (("Dept", "Gender", "Admit"), (6, 2, 2)), path.name
        assert table.to_numpy()[0].tolist() == [[512, 313], [89, 19]], path.name
    assert jg.read(tmp_path / "table.rds", sheet=2).shape == (6, 2)
