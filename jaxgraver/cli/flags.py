"""Spell the keywords in the library's advice as the flags that set them."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jaxgraver.errors import InputError

_WITH_VALUE = re.compile(r"\b(method|device|kernel|law)='([\w-]+)'")
_BARE = re.compile(
    r"(?<![\w'-])(?:burn_in|max_draws|max_rhat|min_ess|max_mcse|min_exceedances|time_limit)\b"
    r"|^(?:draws|chains|groups|thinning|kernel|device)(?= must )"
    r"|(?:(?<=no use for )|(?<=burn_in and )|(?<=Give ))(?:draws|chains|groups|thinning|kernel)\b"
)


def run_flags(message: str) -> str:
    """A problem, a note or an error of `exact_test` or `sample`.

    >>> run_flags("Raise burn_in and thinning, or use method='enumerate'.")
    'Raise --burn-in and --thinning, or use --method enumerate.'
    """
    message = _BARE.sub(lambda match: "--" + match[0].replace("_", "-"), message)
    return _WITH_VALUE.sub(r"--\1 \2", message)


@contextmanager
def errors_in(spelling: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(spelling(str(error))) from None
