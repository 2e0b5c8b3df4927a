"""Writing files so that a crash or a bad path loses nothing."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> Path:
    """Refuse, before any work is done, a path that `atomic` could not write."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file to write, not {path!r:.80}")
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"can't write {target}: it is not a regular file; give the name of a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"can't write {target}: it is read-only; choose another name")
        with tempfile.TemporaryFile(dir=target.resolve().parent):
            pass
    except OSError as error:
        raise InputError(
            f"can't write {target}: {error.strerror}; choose a folder that exists and is writable"
        ) from error
    return target


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path to write, which replaces `path` only once it is whole and on disk."""
    target = check_writable(path).resolve()
    scratch = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"can't write {path}: {error.strerror or error}; choose another place") from error
    finally:
        scratch.unlink(missing_ok=True)
