"""The errors that users are meant to read. Each message names its cause."""


class SpodError(Exception):
    """Base of every error that the command and the dashboard show without a traceback."""


class InputError(SpodError, ValueError):
    """The data, a frame, a file or a parameter cannot be used as given."""


class DivergenceError(SpodError, ArithmeticError):
    """The iteration moves away from a solution."""


class TooLargeError(SpodError, MemoryError):
    """The work would not fit in memory, or passes a stated limit."""


class NoTransportWarning(UserWarning):
    """`find_shifts` found nothing that moves."""
