"""A job by netneurotools' rewiring, annealing or swaps by length, with the statistics of bctpy."""

from contextlib import redirect_stderr, redirect_stdout
from io import StringIO

import bct
import numpy as np
from netneurotools import networks

from benchmarks.scripts import answer


def main() -> None:
    job, found = answer.job(), answer.Answer()
    data = np.load(job.files[0])
    degrees = np.sort(np.count_nonzero(data, 0))
    if job.lengths:
        lengths, swaps = np.load(job.lengths), 20 * len(data)

        def draw_by_length() -> list[float]:
            x = networks.match_length_degree_distribution(data, lengths, 10, swaps, weighted=False)
            return [bct.clustering_coef_bu(x[0]).mean()]

        with redirect_stdout(None):  # it reports on its swaps
            found.repeat(draw_by_length, job.draws, job.seconds)
        return found.print()

    current = networks.randmio_und(data, 10)[0]

    def draw() -> list[float]:
        nonlocal current
        x = current = networks.randmio_und(current, 2)[0]
        if job.null != "degrees":
            with redirect_stderr(StringIO()):  # it shows a bar for each draw
                x = networks.strength_preserving_rand_sa(data, R=current, connected=False)[0]
        with np.errstate(invalid="ignore"):
            clubs = bct.rich_club_wu(x, degrees[-2])
        clubs[: degrees[0]] = 1  # bctpy leaves out the clubs that hold every vertex
        return [bct.clustering_coef_wu(x / x.max()).mean(), *clubs]

    found.repeat(draw, job.draws, job.seconds, 20 if job.null == "degrees" else 3)
    found.print()


if __name__ == "__main__":
    main()
