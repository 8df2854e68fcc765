"""The paragraphs of a report that a reader can adapt for a paper."""

from jaxgraver.data.describe import counted
from jaxgraver.inference.result import Result
from jaxgraver.report import sentences
from jaxgraver.report.formatting import printable
from jaxgraver.report.result_tables import is_array

_SOURCES = {
    "chains": "Markov chain Monte Carlo",
    "besag_clifford": "Markov chains in Besag and Clifford's exchangeable design",
    "enumerate": "complete enumeration",
    "importance": "Blitzstein and Diaconis's sequential importance sampler",
}


def model_paragraph(result: Result) -> str:
    network, constraints = result.network, result.network.table.constraints
    model = sentences.null_model(network, result.law)
    if constraints.named("fitted"):
        return printable(
            f"{model.capitalize()}. The fit stands in for the unknown tendencies of the vertices, "
            "so the test is a parametric bootstrap, and is not exact."
        )
    if result.law == "stubs":
        law = "then have known probabilities, which are halved for each loop"
    elif network.table.binary or result.law == "uniform" or constraints.keeps("weights"):
        law = "are then equally likely"
    else:
        law = "then have known probabilities, proportional to the ways of arranging their counts"
    if not constraints.named("degrees") or network.weighted:
        return printable(
            f"Null model {str(result.null)!r}: {model}. The {sentences.fiber(network)} that "
            f"respect the caps {law}. The test compares the data with them, and needs no "
            "large-sample approximation."
        )
    each = "row and each column" if network.bipartite else "vertex"
    other = " beyond what is kept" if network.kept else ""
    return printable(
        f"The {model}. Each {each} has its own tendency to "
        f"large or small values, and there is no other structure{other}. The "
        f"{sentences.fiber(network)} that respect the caps {law}, whatever those tendencies are. "
        "The test compares the data with them, and needs no large-sample approximation."
    )


def methods_paragraph(result: Result) -> str:
    sides = "two-sided" if result.alternative == "two-sided" else f"one-sided, {result.alternative}"
    model = sentences.null_model(result.network, result.law)
    statistics = f"{'statistic' if len(result) == 1 else 'statistics'} {', '.join(result)}"
    fitted = result.network.table.constraints.named("fitted")
    test = "a parametric bootstrap test" if fitted else "an exact conditional test"
    parts = [
        f"We made {test} of the null model {str(result.null)!r}: {model}. It used the "
        f"{statistics} ({sides}), and ties counted as extreme.",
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
    others = dict(result.versions)
    version = others.pop("jaxgraver", "")
    libraries = ", ".join(f"{name} {number}" for name, number in others.items())
    parts.append(
        f"We used jaxgraver {version} ({libraries}; device {result.device or 'cpu'}) with seed "
        f"{result.seed}. It builds on Ogawa, Hara and Takemura (2011), Graver basis for an "
        "undirected graph and its application to testing the beta model of random graphs."
    )
    if not result.converged:
        parts.append(sentences.verdict(result))
    return printable(" ".join(parts))


def _sampling(result: Result) -> str:
    if not result.draws:
        return sentences.run(result)
    source = "direct sampling" if result.independent else _SOURCES[result.method]
    source = f"The null distribution came from {source}"
    if result.method == "enumerate":
        return f"{source} of the {sentences.fiber(result.network)}, {result.draws:,} in all."
    if result.method == "importance":
        return f"{source}, with {counted(result.draws, 'weighted draw')}."
    text = (
        f"{source}: {sentences.sampling(result)}. With k of the N draws at least as extreme as the "
        "data, the p-value is (k + 1) / (N + 1)."
    )
    if result.method == "chains" and not result.independent:
        text += (
            " Mixing was judged by rank-normalised split R-hat, nested R-hat and effective size."
        )
    return text
