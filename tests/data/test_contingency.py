import copy
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver import ContingencyTable
from jaxgraver.nulls.null import under

X = np.arange(12).reshape(2, 3, 2)
LEVELS = {"sex": ["m", "f"], "age": ["young", "mid", "old"], "vote": ["yes", "no"]}
TABLE = ContingencyTable.from_array(X, levels=LEVELS)


def test_every_form_gives_the_same_table():
    long = TABLE.to_pandas()
    people = long.loc[long.index.repeat(long["count"]), list(LEVELS)]
    people = people.astype({name: pd.CategoricalDtype(each) for name, each in LEVELS.items()})
    forms = [
        long,
        long[long["count"] > 0].astype(people.dtypes.to_dict()),
        long.set_index(list(LEVELS)),
        people,
        people.groupby(list(LEVELS), observed=False).size(),
        pd.crosstab([people.sex, people.age], people.vote),
        pd.crosstab(people.sex, [people.age, people.vote], margins=True),
        TABLE.to_pandas("matrix"),
    ]
    for form in forms:
        assert ContingencyTable.from_pandas(form) == TABLE
    assert np.array_equal(TABLE.to_numpy(), X)
    assert pickle.loads(pickle.dumps(TABLE)) == copy.deepcopy(TABLE) == TABLE
    two = ContingencyTable.from_pandas(long, columns=["vote", "sex"])
    assert np.array_equal(two.to_numpy(), X.sum(1).T)
    assert "added up over age" in " ".join(two.notes)
    assert not two.table.constraints.extra


def test_zeros_caps_and_fixed_cells_have_the_tables_shape():
    table = ContingencyTable.from_array(np.where(X, X, np.nan), levels=LEVELS, caps=[11, 12])
    assert np.array_equal(table.caps, np.where(X, [11, 12], 0))
    restricted = TABLE.restrict(forbidden=[("m", "young", "yes")], fixed=[("f", "old", "no")])
    assert np.array_equal(restricted.caps, np.where(X, math.inf, 0))
    assert np.flatnonzero(restricted.table.dense_fixed()).tolist() == [11]
    assert np.array_equal(ContingencyTable.from_pandas(table.to_pandas()).caps, restricted.caps)


def test_answers_that_are_not_listed_are_missing():
    answers = {"person": [1, 1, 2], "item": list("abb"), "rater": list("xyy"), "score": [1, 0, 1]}
    table = ContingencyTable.from_pandas(pd.DataFrame(answers))
    assert np.flatnonzero(table.caps).tolist() == [0, 3, 7]
    assert table.table.binary


@pytest.mark.parametrize(
    ("written", "plainest"),
    [
        ("degrees", "sex + age + vote"),
        ("age*sex + sex + vote", "sex*age + vote"),
        ("Freq ~ sex:age + 2", "sex*age + vote"),
        ("(sex + vote)*age", "sex*age + age*vote"),
        (".^2", "sex*age + sex*vote + age*vote"),
        ("(0 + 1 + 2)^2 + total", "sex*age + sex*vote + age*vote"),
    ],
)
def test_formulas(written, plainest):
    assert str(under(TABLE, written).table.constraints) == plainest


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: under(TABLE, "Sex*age"), "Did you mean 'sex'"),
        (lambda: under(TABLE, "0*3"), "no factor '3'"),
        (lambda: under(TABLE, "0*1*2"), "whole table"),
        (lambda: under(TABLE, "rows"), "Name its margins"),
        (lambda: TABLE.keep("connected"), "Name its margins"),
        (lambda: TABLE.restrict(fixed=[("m", "old")]), "is no cell"),
        (lambda: ContingencyTable.from_array([1, 2]), "two or more axes"),
        (lambda: ContingencyTable.from_array(X, ["a", "a", "b"]), "twice"),
        (lambda: ContingencyTable.from_array(X, levels=[[0, 1]] * 3), "2 labels for 3"),
        (lambda: ContingencyTable.from_array(X - 1), "negative"),
        (lambda: ContingencyTable.from_array(X, caps=[1, 2, 3]), "fit the shape"),
        (lambda: ContingencyTable(X), "from_array"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jg.InputError, match=message):
        call()
