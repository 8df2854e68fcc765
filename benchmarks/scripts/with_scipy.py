"""Pearson's statistic of a two-way table, on the draws of `scipy.stats.random_table`."""

import numpy as np
import pandas as pd
from scipy.stats import random_table

from benchmarks.scripts import answer


def main() -> None:
    job, found = answer.job(), answer.Answer()
    table = pd.read_csv(job.files[0], index_col=0).to_numpy()
    law = random_table(table.sum(1), table.sum(0), seed=np.random.default_rng(0))
    mean = law.mean()
    found.repeat(lambda: [((law.rvs() - mean) ** 2 / mean).sum()], job.draws, job.seconds)
    found.print()


if __name__ == "__main__":
    main()
