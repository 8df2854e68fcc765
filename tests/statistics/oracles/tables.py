import numpy as np
from scipy.stats import chi2_contingency

from tests.statistics.oracles import oracle


@oracle("cmh")
def cmh(x, network):
    """With one stratum it is Pearson's statistic, times (n - 1) / n."""
    return chi2_contingency(x[x.any(1)][:, x.any(0)]).statistic * (1 - 1 / x.sum())


@oracle("linear_by_linear", lambda network: np.arange(40) ** 2)
def linear_by_linear(x, network):
    rows, columns = (np.repeat(side.ravel(), x.ravel()) for side in np.indices(x.shape))
    return np.corrcoef(rows**2, columns)[0, 1] * (x.sum() - 1) ** 0.5


@oracle("interaction", "columns,rows", lambda network: np.arange(40) % 3)
def interaction(x, network):
    return np.transpose([x[group::3].sum(0) for group in range(3)]).ravel()


@oracle("heterozygotes")
def heterozygotes(x, network):
    return np.triu(x, 1).sum()
