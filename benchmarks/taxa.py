"""The input of the phylogenetic job: the commonest taxa of a survey, on a random tree."""

from pathlib import Path

import numpy as np

import jaxgraver as jg


def write(survey: Path, n_taxa: int, folder: Path) -> tuple[Path, Path, list[str]]:
    """A file of samples by taxa, one of their tree, and the names of the samples."""
    counts = jg.read(survey).to_pandas("matrix")
    samples = counts.loc[counts.sum(axis=1).nlargest(n_taxa).index].T.add_prefix("otu")
    rng, clades = np.random.default_rng(0), list(samples.columns)
    while len(clades) > 1:
        a, b = (f"{clades.pop(rng.integers(len(clades)))}:{rng.random():.6f}" for _ in range(2))
        clades.append(f"({a},{b})")
    samples.to_csv(folder / "samples.csv")
    (folder / "tree.nwk").write_text(f"{clades[0]};\n")
    return folder / "samples.csv", folder / "tree.nwk", list(samples.index)
