"""The names that vegan, picante and bipartite give to null models."""

from jaxgraver.data.table import Table
from jaxgraver.data.weights import KEEP_WEIGHTS
from jaxgraver.errors import InputError

_ON_PRESENCES = {"r00": "total", "r0": "rows", "c0": "columns"}
_ON_PRESENCES |= dict.fromkeys(("tswap", "curveball"), "degrees")
_ON_COUNTS = {"r00_ind": "total", "r0_ind": "rows", "c0_ind": "columns", "r2dtable": "degrees"}
_ON_TIES = dict.fromkeys(("trialswap", "independentswap"), "degrees + weights:columns")
_ON_ANY = {
    "r00_samp": "weights",
    **dict.fromkeys(("r0_samp", "richness", "sample.pool"), "weights:rows"),
    **dict.fromkeys(("c0_samp", "frequency"), "weights:columns"),
    "taxa.labels": "relabel:columns",
}
_NEAREST = {
    "'fitted', which keeps both margins on average, or 'rows'": "r1 r2",
    "'degrees'": "swap quasiswap greedyqswap backtrack",
    "'degrees + links'": "vaznull swap.web swap_count quasiswap_count",
    "'weights'": "shuffle.web r00_both swsh_samp swsh_both",
    "'weights:rows'": "r0_both phylogeny.pool swsh_samp_r swsh_both_r abuswap_r",
    "'weights:columns'": "c0_both swsh_samp_c swsh_both_c abuswap_c",
}
ALIASES = _ON_PRESENCES | _ON_COUNTS | _ON_TIES | _ON_ANY


def translated(name: str, table: Table, notes: list[str]) -> str:
    """Our expression for another program's name, and any other text as it is."""
    for ours, theirs in _NEAREST.items():
        if name in theirs.split():
            raise InputError(
                f"{name} is a recipe whose draws follow no stated law, so it gives no exact "
                f"p-value. The nearest null model here is {ours}."
            )
    if name in _ON_PRESENCES and table.valued:
        mend = f"Use presence() or --presence; or {ALIASES[name]!r}, to keep the values"
        raise InputError(f"{name} is for 0/1 data. {mend}.")
    if name in _ON_COUNTS and table.max_cap != float("inf"):
        mend = f"Use restrict(caps=math.inf) or --caps inf; or {ALIASES[name]!r}, to keep the caps"
        raise InputError(f"{name} is for counts with no cap. {mend}.")
    if name in _ON_TIES and not table.binary:
        raise InputError(f"{name} moves abundances whole. {KEEP_WEIGHTS}.")
    if name == "independentswap":
        notes.append(
            "independentswap was drawn uniformly, as trialswap is. picante's own favours matrices "
            "with many checkerboards a little."
        )
    return ALIASES.get(name, name)
