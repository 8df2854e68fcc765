"""The errors and warnings that users meet."""


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the mend."""


class TooLargeError(InputError):
    """The request is past a stated limit or the memory available."""


class ConvergenceWarning(UserWarning):
    """The chains have not mixed, or have not reached the precision asked for."""
