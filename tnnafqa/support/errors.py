"""The errors and warnings that users meet."""

import inspect
import warnings


class InputError(ValueError):
    """Bad input. The message names the value and the remedy."""


class LimitError(RuntimeError):
    """A job past a stated limit. The message gives the estimate and how to go on."""


class SimulationWarning(UserWarning):
    """A number may not mean what it seems to. The message says what to change."""


def warn_ambiguous(message: str) -> None:
    """Warn that an input has a second reading. The warning points at the user's own line, however deep this is."""
    package = __name__.partition(".")[0]
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(f"ambiguous: {message}", SimulationWarning, stacklevel=level)


class Interrupted(KeyboardInterrupt):
    """A signal stopped a run after its checkpoint was saved. `signal` is the signal's number."""

    def __init__(self, message: str, signal: int = 2) -> None:
        super().__init__(message)
        self.signal = signal
