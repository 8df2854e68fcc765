"""The paragraphs of a report that a reader can adapt for a paper."""

from jaxgraver.inference.result import Result
from jaxgraver.report import sentences
from jaxgraver.report.formatting import printable
from jaxgraver.report.result_tables import is_array

_EXTREME = {
    "greater": "at least as far into the upper tail as that observed",
    "less": "at least as far into the lower tail as that observed",
    "two-sided": "at least as extreme as that observed, in either direction",
}


def is_exact(result: Result) -> bool:
    return not result.network.table.constraints.named("fitted")


def meaning(result: Result) -> str:
    """What a p-value means."""
    among = f", among {sentences.fiber(result.network)}," * is_exact(result)
    arrays = ' For "all entries", the value is that of the most extreme entry.'
    return printable(
        f"A p-value is the chance under the null model{among} of a value "
        f"{_EXTREME[result.alternative]}. A small one is evidence against the model."
        + arrays
        * any(map(is_array, result.values()))
    )


def model_paragraph(result: Result) -> str:
    network, constraints = result.network, result.network.table.constraints
    model = f"Null model {str(result.null)!r}: {sentences.null_model(network, result.law)}."
    if not is_exact(result):
        return printable(
            f"{model} The fit stands in for the unknown tendencies of the vertices, "
            "so the test is a parametric bootstrap, and is not exact."
        )
    law = "then have known probabilities, proportional to the ways of arranging their counts"
    if result.law == "stubs":
        law = "then have known probabilities, which are halved for each loop"
    elif network.table.binary or result.law == "uniform" or constraints.keeps("weights"):
        law = "are then equally likely"
    if constraints.named("degrees") and not network.weighted:
        each = "row and each column" if network.bipartite else "vertex"
        model += f" Each {each} has its own tendency to large or small values, and there is no"
        model += f" other structure{' beyond what is kept' * bool(network.kept)}."
        law += ", whatever those tendencies are"
    return printable(
        f"{model} The {sentences.fiber(network).split()[0]} that it allows {law}. "
        "The test compares the data with them, and needs no large-sample approximation."
    )


def methods_paragraph(result: Result) -> str:
    model = sentences.null_model(result.network, result.law)
    statistics = f"{'statistic' if len(result) == 1 else 'statistics'} {', '.join(result)}"
    test = "an exact conditional test" if is_exact(result) else "a parametric bootstrap test"
    parts = [
        f"We made {test} of the null model {str(result.null)!r}: {model}. It used the {statistics} "
        f"({sentences.TAILS[result.alternative].lower()}), and ties counted as extreme.",
        _sampling(result),
    ]
    if any(map(is_array, result.values())):
        parts.append(
            "The p-values of an array's entries were adjusted by the methods of Holm, of Benjamini "
            "and Hochberg (BH), and of the maximum statistic."
        )
    if any("fdr" in test.adjusted for test in result.values()):
        parts.append(
            "For that, each entry was scored by its z-score, corrected for its skewness under the "
            "null model. The false discovery rate (FDR) at a threshold is the mean number of "
            "entries past it in a draw, over the number past it in the data. Among few entries, "
            "one could also pass by its rank, and the draws that would do so were counted too."
        )
    if "cells:observed" in result:
        parts.append("An observed tie was adjusted given that it is a tie, and max-stat is Holm's.")
    others = ", ".join(f"{x} {number}" for x, number in result.versions.items() if x != "jaxgraver")
    parts.append(
        f"We used jaxgraver {result.versions.get('jaxgraver', '')} ({others}; device "
        f"{result.device or 'cpu'}) with seed {result.seed}. It builds on Ogawa, Hara and Takemura "
        "(2011), Graver basis for an undirected graph and its application to testing the beta "
        "model of random graphs."
    )
    return printable(" ".join(parts + [sentences.verdict(result)] * (not result.converged)))


def _sampling(result: Result) -> str:
    if not result.draws or result.method == "enumerate":
        return sentences.run(result)
    text = f"The null distribution came from {sentences.sampling(result)}."
    if result.method == "importance":
        return f"{text} The draws and the data were weighted as by Blitzstein and Diaconis."
    doubled = ", and the smaller tail's is doubled" * (result.alternative == "two-sided")
    mixing = " Mixing was judged by rank-normalised split R-hat, nested R-hat and effective size."
    return (
        f"{text} With k of the N draws at least as extreme as the data, the p-value is "
        f"(k + 1) / (N + 1){doubled}.{mixing * bool(result.overlap)}"
    )
