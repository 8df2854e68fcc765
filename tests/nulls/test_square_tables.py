import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver.nulls.null import under

GENOTYPES = np.array([[1, 3, 5], [3, 0, 2], [5, 2, 4]])
LOWER = np.tril(GENOTYPES)


@pytest.mark.parametrize(
    "data",
    [
        jg.Network.from_biadjacency(np.where(np.tri(3), LOWER, np.nan)),
        jg.Network.from_biadjacency(LOWER.T),
        jg.Network.from_biadjacency(GENOTYPES),
        jg.Network.from_adjacency(GENOTYPES, loops=True),
        jg.ContingencyTable.from_array([[1, 1, 2], [2, 0, 1], [3, 1, 4]]),
    ],
)
def test_genotypes_in_any_arrangement(data):
    genotypes = under(data, "hardy_weinberg")
    assert genotypes == jg.Network.from_adjacency(GENOTYPES, loops=True)
    assert genotypes.model.startswith("Hardy-Weinberg equilibrium given the allele counts")


def test_the_two_sides_are_matched_by_label():
    contests = pd.DataFrame({"winner": list("aabc"), "loser": list("bbad")})
    square = under(jg.ContingencyTable.from_pandas(contests), "bradley_terry")
    assert square.edges == [("a", "b", 2), ("b", "a", 1), ("c", "d", 1)]


@pytest.mark.parametrize(
    ("data", "null", "message"),
    [
        (jg.Network.from_edges([(0, 1)]), "bradley_terry", "directed=True"),
        (jg.Network.from_scipy(GENOTYPES, two_mode=False), "hardy_weinberg", "loops=True"),
        (jg.Network.from_biadjacency([[1, np.nan], [np.nan, 2]]), "hardy_weinberg", "Write 0"),
        (jg.Network.from_biadjacency([[2, 3]], rows=["a"]), "symmetry", "share no label"),
    ],
)
def test_data_that_would_mislead_are_refused(data, null, message):
    with pytest.raises(jg.InputError, match=message):
        under(data, null)
