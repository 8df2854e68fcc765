"""A weighted job by netneurotools' rewiring or annealing, with the statistics of bctpy."""

import bct
import numpy as np
from netneurotools import networks

from benchmarks.scripts import answer


def main() -> None:
    job, found = answer.job(), answer.Answer()
    data = np.load(job.files[0])
    degrees = np.sort(np.count_nonzero(data, 0))
    current = networks.randmio_und(data, 10)[0]

    def draw() -> list[float]:
        nonlocal current
        x = current = networks.randmio_und(current, 2)[0]
        if job.null != "degrees":
            x = networks.strength_preserving_rand_sa(data, R=current, connected=False)[0]
        with np.errstate(invalid="ignore"):
            clubs = bct.rich_club_wu(x, degrees[-2])
        clubs[: degrees[0]] = 1  # bctpy leaves out the clubs that hold every vertex
        return [bct.clustering_coef_wu(x / x.max()).mean(), *clubs]

    found.repeat(draw, job.draws, job.seconds)
    found.print()


if __name__ == "__main__":
    main()
