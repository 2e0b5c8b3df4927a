"""Lines for people, on standard error."""

import sys
import warnings
from contextlib import nullcontext, suppress

from .errors import SimulationWarning


def say(line: str) -> None:
    """Print a whole line, clear of any progress bar. A closed pipe or a full disk must not end the run."""
    if sys.stderr is None:
        return
    with suppress(OSError):
        if on_terminal():
            from tqdm import tqdm

            tqdm.write(line, file=sys.stderr)
        else:
            print(line, file=sys.stderr, flush=True)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def warn(message: str) -> None:
    """Raise a `SimulationWarning` in mid-run, when a progress bar may have to make way for it."""
    from tqdm import tqdm

    with tqdm.external_write_mode(file=sys.stderr) if on_terminal() else nullcontext():
        warnings.warn(message, SimulationWarning, stacklevel=2)
