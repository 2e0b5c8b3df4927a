"""Reading a schedule, from JSON or from a result file."""

import json
from pathlib import Path

from ..control.schedule import Schedule
from ..support.errors import InputError
from ..support.values import json_object
from .jobs import decode_schedule
from .results import load


def read_schedule(path: str) -> Schedule:
    """From a result file, from the output of `run --json`, or from JSON with the arguments of `Schedule`."""
    try:
        content = Path(path).read_bytes()
        if content.startswith((b"\x89HDF", b"CDF")):
            return load(path).schedule
        data = json.loads(content, object_pairs_hook=json_object)
    except OSError as error:
        raise InputError(f"can't read the schedule {path}: {error.strerror}") from error
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is neither a result file nor a schedule in JSON: {error}") from error
    return decode_schedule(data.get("schedule", data) if isinstance(data, dict) else data)
