"""Spell the keywords in the library's advice as the flags that set them."""

import re

_WITH_VALUE = re.compile(r"\b(method|device|kernel|law)=['\"]([\w-]+)['\"]")
_BARE = re.compile(
    r"(?<![\w'-])(?:burn_in|max_draws|max_rhat|min_ess|max_mcse|min_exceedances|time_limit)\b"
    r"|^(?:draws|chains|groups|thinning|kernel|device)(?= must )"
    r"|(?:(?<=no use for )|(?<=burn_in and )|(?<=Give ))(?:draws|chains|groups|thinning|kernel)\b"
)
_KEYWORD = re.compile(
    r"\b(format|directed|two_mode|presence|count_repeats|loops|caps|allowed|forbidden|fixed|vertices"
    r"|columns|skip_columns|header|sheet|encoding|delimiter|decimal|blank|totals"
    r"|skip_rows|set_aside|comments|missing|unlisted|weighted|snapshots)"
    r"=(True|False|\.\.\.|'[^']*'|\['.*?'\])"
)
_TWICE = re.compile(r"(--[\w-]+),? or \1( on the command line)?(?=[.,;]| in place)")


def read_flags(message: str) -> str:
    """A note or error of `read`, with its keywords spelled as command-line flags.

    >>> read_flags("two_mode=True, header=False, directed=False, blank='zero' or sheet=...")
    '--two-mode, --no-header, --undirected, --blank zero or --sheet'
    >>> read_flags("Read it with weighted=True, or --weighted on the command line.")
    'Read it with --weighted.'
    """

    def flag(match: re.Match[str]) -> str:
        name, value = match[1].replace("_", "-"), match[2]
        if value == "False":
            return {"directed": "--undirected", "two-mode": "--one-mode"}.get(name, f"--no-{name}")
        if value in ("True", "..."):
            return f"--{name}"
        values = re.findall(r"'[^']*'", value)
        return " ".join(f"--{name} {x[1:-1] if x[1:-1].isalnum() else x}" for x in values)

    return _TWICE.sub(r"\1", _KEYWORD.sub(flag, message))


def run_flags(message: str) -> str:
    """A problem, a note or an error of `exact_test` or `sample`.

    >>> run_flags("Raise burn_in and thinning, or use method='enumerate'.")
    'Raise --burn-in and --thinning, or use --method enumerate.'
    """
    message = _BARE.sub(lambda match: "--" + match[0].replace("_", "-"), message)
    return _WITH_VALUE.sub(r"--\1 \2", message)
