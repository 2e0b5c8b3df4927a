"""Handing over what a command has computed."""

import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from ..formats.report import as_data, strict
from ..results.result import Result
from ..support.console import say
from ..support.errors import InputError
from ..support.files import PathLike, check_writable


def deliver(*outputs: tuple[PathLike | None, Callable[[Any], object]], printed: str) -> None:
    """Print, and then call each function on its path, if it has one."""
    print_text(printed)
    for path, write in outputs:
        if path:
            write(path)


def print_text(text: str) -> None:
    click.echo(text)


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
