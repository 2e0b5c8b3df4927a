"""Writing files so that a crash or a bad path loses nothing."""

import glob
import os
import secrets
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .errors import InputError

PathLike = str | os.PathLike[str]

_ABANDONED_SECONDS = 24 * 3600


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
    scratch = target.with_name(f"{_scratch_prefix(target)}{secrets.token_hex(4)}.part")
    try:
        with _marked_in_use(scratch):
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(target)
    except OSError as error:
        raise InputError(f"can't write {path}: {error.strerror or error}; choose another place") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def remove_abandoned(path: PathLike) -> None:
    """Delete the scratch files that killed writers of `path` left behind, and none that a live writer is using."""
    target = Path(path).resolve()
    for scratch in target.parent.glob(f"{glob.escape(_scratch_prefix(target))}{'?' * 8}.part"):
        with suppress(OSError):
            status = scratch.stat()
            # A writer locks its file before it writes to it, so an empty one may be about to be locked. Where the
            # file system has no locks, only age tells.
            with scratch.open("rb+") as file:
                unlocked = status.st_size > 0 and _lock(file)
            if unlocked or time.time() - status.st_mtime > _ABANDONED_SECONDS:
                scratch.unlink()


def _scratch_prefix(target: Path) -> str:
    return f".{target.name[:100]}."


@contextmanager
def _marked_in_use(scratch: Path) -> Iterator[None]:
    """Hold a lock on a new scratch file. The system drops it if the process dies."""
    with scratch.open("xb") as file:
        if not _lock(file):
            file.close()  # Windows, which has no such locks, can't rename a file that is open.
        yield


def _lock(file: IO[bytes]) -> bool:
    """Lock a file until it is closed. That fails if someone else has, or if there are no locks here."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be the name of a file, not {path!r:.80}")
    return Path(path)
