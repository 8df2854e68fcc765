"""Pearson's statistic of a multigraph, on igraph's matchings of stubs without their loops."""

import igraph
import numpy as np

from benchmarks.scripts import answer


def main() -> None:
    job, found = answer.job(), answer.Answer()
    *ends, counts = np.loadtxt(job.files[0], int, delimiter=",", skiprows=1).T
    degrees = np.bincount(np.concatenate(ends), np.tile(counts, 2)).astype(int)
    n, stubs, listed = len(degrees), degrees.sum(), degrees.tolist()
    igraph.set_random_number_generator(None)  # its own C generator is faster than Python's

    def draw() -> list[float]:
        u, v = np.sort(igraph.Graph.Degree_Sequence(listed).get_edgelist(), 1).T
        cells, x = np.unique((u * n + v)[u != v], return_counts=True)
        return [(x**2 * stubs / (degrees[cells // n] * degrees[cells % n])).sum() - x.sum()]

    found.repeat(draw, job.draws, job.seconds)
    found.print()


if __name__ == "__main__":
    main()
