"""Small fibers planted in large networks, where their laws are still known.

`python -m tests.planted FIRST LAST` tries those seeds, and prints a line for each.
"""

import sys
import time
import warnings
from dataclasses import replace
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

import jaxgraver as jg
from tests import oracle
from tests.fibers import LEVEL, Case
from tests.narrow_fibers import sampled_case

_MOST_STATES = 30
_BULK_GROUP = 9


class Planted(NamedTuple):
    """`part` has the first rows and columns of `whole`, and no open pair with the regular bulk.

    The last row is one of the bulk, and is open only to the columns `choices`. Those are alike, so
    it takes any of them with one chance.
    """

    part: Case
    whole: Case
    choices: np.ndarray
    law: str

    def pvalues(self, draws):
        """Of the part's draws against its law, and of the last row's."""
        (rows, columns), last = np.shape(self.part.x), len(self.whole.x) - 1
        wanted = np.ix_([*range(rows), last], [*range(columns), *self.choices])
        seen = np.array([draw.to_scipy().tocsr()[wanted].toarray() for draw in draws])
        size, taken = len(self.choices), self.whole.x[last].sum()
        subsets = np.array([np.isin(range(size), x) for x in combinations(range(size), taken)])
        even = np.full(len(subsets), 1 / len(subsets))
        return (
            self.part.pvalue(seen[:, :rows, :columns], self.law),
            oracle.law_pvalue(seen[:, rows, columns:], subsets, even),
        )

    def __str__(self):
        case = self.part
        words = case.kind, *["loops"] * case.loops, *case.keep, self.law
        return f"{' '.join(words)}, caps to {np.max(case.caps)}, {len(self.whole.x)} rows"


def planted(seed, size=None, **wishes):
    """`wishes` are those of `sampled_case`. Pairs are barred by cap 0 or by being fixed."""
    random = np.random.default_rng(seed)
    wishes = {"keep": [] if random.random() < 0.4 else None} | wishes
    parts = (_with_pendant(sampled_case(1000 * seed + k, least=2, **wishes)) for k in count())
    part = next(each for each in parts if 2 <= len(each.fiber) <= _MOST_STATES)
    binary, symmetric = np.max(part.caps) == 1, part.kind == "undirected"
    n = size or int(random.choice([150, 400, 1000] if binary else [40, 70]))

    # No vertex of the part has a degree of the bulk, so that `joint_degrees` keeps the two apart.
    stubs = part.x + np.diag(np.diag(part.x)) if symmetric else part.x
    degrees = {*stubs.sum(0), *stubs.sum(1)} if "joint_degrees" in part.keep else set()
    degree = next(d for d in count(4, 2) if not {d, d + 1} & degrees)
    steps = np.arange(1, 1 + degree // (1 + symmetric))
    bulk = np.isin((np.arange(n)[None] - np.arange(n)[:, None]) % n, steps).astype(int)
    bulk |= bulk.T * symmetric
    choices = np.append(np.flatnonzero(bulk[-1]), n // 2 + np.arange(1 + (degree == 4)))

    # The part's pendant column, and in one mode its row, is a vertex of the bulk.
    rows, columns = np.shape(part.x)[0] - (part.kind != "bipartite"), np.shape(part.x)[1] - 1
    order = np.roll(np.arange(n), -(n // 3))
    order = np.append(order[order != n - 1], n - 1)
    x, caps = np.zeros((2, rows + n, columns + n))
    x[rows:, columns:], caps[rows:, columns:] = bulk[order][:, order], np.max(part.caps)
    choices = columns + np.argsort(order)[choices]
    caps[-1], fixed = 0, np.zeros(x.shape, bool)
    caps[-1, choices] = 1
    corner = np.s_[:rows, : columns + 1]
    x[corner], caps[corner], fixed[corner] = (a[corner] for a in (part.x, part.caps, part.fixed))
    if symmetric:
        caps[:, -1] = caps[-1]
        x, caps, fixed = (np.triu(a) + np.triu(a, 1).T for a in (x, caps, fixed))
    if random.random() < 0.5:
        caps, fixed = np.where(caps == 0, np.max(part.caps), caps), fixed | (caps == 0)

    keep = dict(part.keep)
    for name in {"blocks", "strata"} & set(keep):
        sides = [np.s_[:rows], np.s_[rows:-1]][: 1 + (part.kind == "bipartite")]
        keep[name] = tuple(
            [g for side in sides for g in [*groups[side], *[_BULK_GROUP] * n]]
            for groups in keep[name]
        )
    laws = ["conditional"] + ["uniform"] * (not binary)
    laws += ["stubs"] * 2 * bool(binary and symmetric and part.loops and not keep)
    whole = Case(part.kind, x.astype(int), caps, fixed, part.loops, keep)
    inner = Case(part.kind, part.x[:rows, :columns], part.caps[:rows, :columns], loops=part.loops)
    inner.fiber, inner.keep = part.fiber[:, :rows, :columns], part.keep
    return Planted(inner, whole, choices, str(random.choice(laws)))


def _with_pendant(case):
    """One more vertex, which hangs on a fixed edge and so joins the part to the bulk."""
    padding = (0, int(case.kind != "bipartite")), (0, 1)
    x, caps, fixed = (np.pad(a, padding) for a in (case.x, case.caps, case.fixed))
    busiest = x.sum(1).argmax()
    for a in x, caps, fixed:
        a[busiest, -1] = 1
        a[-1, busiest] += case.kind == "undirected"
    keep = {
        name: tuple([*groups, _BULK_GROUP] for groups in given) if given is not True else given
        for name, given in case.keep.items()
    }
    return replace(case, x=x, caps=caps, fixed=fixed, keep=keep)


def main(first, last):
    warnings.simplefilter("ignore", jg.ConvergenceWarning)
    for seed in range(first, last + 1):
        case, began = planted(seed), time.process_time()
        draws = jg.sample(case.whole.network, 256, seed=seed, law=case.law)
        spent, pvalues = time.process_time() - began, case.pvalues(draws)
        verdict = "unmixed" if not draws.converged else "ok" if min(pvalues) > LEVEL else "WRONG"
        run = f"burn-in {draws.burn_in}, thinning {draws.thinning}, {spent:.0f} s"
        print(
            f"{seed} {verdict}: p {pvalues[0]:.2g} and {pvalues[1]:.2g}; {case}; {run}", flush=True
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
