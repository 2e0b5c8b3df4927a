"""The command line: parsing and printing only."""

import sys
import warnings
from typing import Any

import click

from ..support.console import say
from ..support.errors import InputError, Interrupted, LimitError, SimulationWarning
from ..support.version import __version__
from . import hardware, running, saved


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    code, _colon, text = str(message).partition(": ")
    say(f"warning ({code}): {text}." if code == "ambiguous" else f"warning: {message}")


class _Commands(click.Group):
    """Turns the package's errors into one message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", SimulationWarning)
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except (InputError, LimitError) as error:
            message, status = f"error: {error}", 2
        except MemoryError:
            message, status = (
                "error: out of memory; use a smaller bond, fewer trajectories or fewer qubits",
                2,
            )
        except Interrupted as stop:
            message, status = str(stop), 128 + stop.signal
        except KeyboardInterrupt:
            message, status = "interrupted", 130
        say(message)
        sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="tnnafqa")
def main() -> None:
    """Simulate feedback-based quantum algorithms under noise.

    Try: tnnafqa run path:50 --layers 41 --control Y25
    """


for _command in (
    running.run,
    running.verify,
    running.ground,
    running.bounds,
    saved.show,
    saved.plot,
    saved.repeat,
    saved.sweep,
    hardware.export,
    hardware.learn,
):
    main.add_command(_command)
