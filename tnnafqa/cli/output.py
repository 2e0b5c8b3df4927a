"""Handing over what a command has computed, so that no output's failure costs another."""

import json
import os
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..formats.report import as_data, strict
from ..results.result import Result
from ..support.console import say
from ..support.errors import InputError
from ..support.files import PathLike, check_writable

WITHOUT_CLUSTER = "note: a dry run does not ask the scheduler, so the estimate is for this machine alone."
WITHOUT_SHOTS = "note: the estimate leaves out the device's shots, which are a second run of the same size."


def deliver(*outputs: tuple[PathLike | None, Callable[[Any], object]], printed: str) -> None:
    """Call each function on its path, if it has one, and then print. Failures are raised only after all were tried.

    The files come first, because printing can wait for ever on a pipe.
    """
    actions: list[Callable[[], object]] = [partial(write, path) for path, write in outputs if path]
    actions.append(partial(print_text, printed))
    failures: list[Exception] = []
    for action in actions:
        try:
            action()
        except Exception as error:
            failures.append(error)
    for failure in failures[:-1]:
        say(f"error: {failure}")
    if failures:
        raise failures[-1]


def print_text(text: str) -> None:
    try:
        click.echo(text)
    except BrokenPipeError:
        raise  # The reader has gone, and click then ends quietly.
    except OSError as error:
        # Python would try to flush the stream again as it exits, and fail with a status of its own.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise InputError(f"can't write to standard output: {error.strerror}") from error


def json_text(data: Any) -> str:
    sys.set_int_max_str_digits(0)  # A degeneracy can have thousands of digits.
    return json.dumps(strict(data), allow_nan=False)


def result_text(result: Result, as_json: bool) -> str:
    return json_text(as_data(result)) if as_json else str(result)


def say_warnings(result: Result) -> None:
    for code, message in result.warnings.items():
        say(f"warning ({code}): {message}.")


def check_outputs(inputs: Mapping[PathLike, str], **outputs: PathLike | None) -> None:
    """Refuse an output that can't be written, or would replace an input or another output.

    `inputs` says what to call each input file. The keywords are the names of the options.
    """
    used = {Path(path).resolve(): name for path, name in inputs.items()}
    for option, path in outputs.items():
        if path is not None:
            other = used.setdefault(check_writable(path).resolve(), f"--{option}")
            if other != f"--{option}":
                raise InputError(f"--{option} {path} would overwrite {other}; give another path")
