"""A whole job by jaxgraver. With a second argument, many networks are tested in a plain loop."""

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

import jaxgraver as jg
from benchmarks.scripts import answer


def main() -> None:
    job, found = answer.job(), answer.Answer()
    statistics = [jg.statistics.cooccurrence(among=job.among)] if job.among else job.statistics
    null = jg.Null(job.null, lengths=job.lengths) if job.lengths else job.null
    settings: dict[str, Any] = {"seed": 0, "null": null}
    settings |= {"draws": job.draws} if job.targets is None else job.targets
    results: Iterable[jg.Result]
    if len(job.files) == 1 or sys.argv[2:]:
        networks = (jg.read(path, **job.reading) for path in job.files)
        results = (jg.exact_test(network, statistics, **settings) for network in networks)
    else:
        results = jg.exact_test_many(job.files, statistics, read=job.reading, **settings).values()
    for test in (test for result in results for test in result.values()):
        means, sds = np.ravel(test.null_mean), np.ravel(test.null_sd)
        watched: Iterable[int] = range(len(means))
        if job.pairs:
            entries = list(test.entries or ())
            watched = [entries.index(tuple(pair)) for pair in job.pairs]
        found.nulls += [(float(means[k]), float(sds[k]), float(test.ess)) for k in watched]
    found.print()


if __name__ == "__main__":
    main()
