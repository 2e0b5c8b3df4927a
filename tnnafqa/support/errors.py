"""The errors and warnings that users meet."""


class InputError(ValueError):
    """Bad input. The message names the value and the remedy."""


class LimitError(RuntimeError):
    """A job past a stated limit. The message gives the estimate and how to go on."""


class SimulationWarning(UserWarning):
    """A number may not mean what it seems to. The message says what to change."""


class Interrupted(KeyboardInterrupt):
    """A signal stopped a run after its checkpoint was saved. `signal` is the signal's number."""

    def __init__(self, message: str, signal: int = 2) -> None:
        super().__init__(message)
        self.signal = signal
