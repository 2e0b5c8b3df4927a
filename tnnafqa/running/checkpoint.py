"""Checkpoints: a NumPy archive of plain arrays, whose JSON header names the job."""

import glob
import json
import signal
import threading
import time
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._files import PathLike, atomic, check_writable
from .._notices import notify
from .._values import Array
from ..engines.base import Engine
from ..engines.methods import MPO, MPS, Method, build_method
from ..errors import InputError
from ..job import Job, encode_method, fingerprint, identity
from ..problems.ordering import chain_order
from ..results.history import History

FORMAT = "tnnafqa-checkpoint"
VERSION = 1


def _parts(job: Job) -> dict[str, str]:
    """A hash of each input that must not change on resuming. The number of layers may, as may the draws."""
    data = identity(job)
    data["protocol"].pop("layers", None)
    del data["samples"], data["stop_at_overshoot"]
    return {name: fingerprint(part) for name, part in data.items()}


def _order(job: Job) -> list[int]:
    return list(chain_order(job.problem)) if isinstance(job.method, MPS | MPO) else []


class Checkpoint:
    def __init__(self, path: PathLike, interval: float) -> None:
        self.path, self._interval = check_writable(path), interval
        self._header: dict[str, Any] | None = None
        self._saved_at, self._saved_layer = -np.inf, 0
        if self.path.exists():
            with self._archive() as archive:
                header = json.loads(str(archive["header"]))
                kind, version = header["format"], int(header["version"])
            if kind != FORMAT or version > VERSION:
                raise InputError(
                    f"{self.path} is of format {kind!r}, version {version}, and this release reads {FORMAT!r} "
                    f"up to version {VERSION}; upgrade tnnafqa, or give another path"
                )
            self._header = header

    @contextmanager
    def _archive(self) -> Iterator[Any]:
        try:
            with self.path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                yield archive
        except (
            OSError,
            EOFError,
            KeyError,
            TypeError,
            ValueError,
            RuntimeError,
            zipfile.BadZipFile,
        ) as error:
            raise InputError(
                f"{self.path} is not a whole tnnafqa checkpoint ({error}). It was left as it is; "
                "delete it to start again, or give another path"
            ) from error

    @property
    def seed(self) -> int | None:
        return None if self._header is None else int(self._header["seed"])

    def chosen(self, asked: Method) -> tuple[Method, str] | None:
        """The method and reason that the stored run chose, if it was asked for in the same way."""
        if self._header is None or self._header["asked"] != encode_method(asked):
            return None
        return build_method(**self._header["method"]), self._header["reason"]

    def check(self, job: Job) -> None:
        """Refuse the checkpoint of another job."""
        if self._header is None:
            return
        differing = [name for name, part in _parts(job).items() if self._header["parts"].get(name) != part]
        if not differing and self._header["order"] != _order(job):
            differing = ["qubit ordering"]
        if differing:
            raise InputError(
                f"{self.path} is the checkpoint of another job, with a different {' and '.join(differing)}. "
                "It was left as it is; repeat that job's options, or give another path"
            )
        if self._header["layer"] > job.protocol.layers:
            raise InputError(
                f"{self.path} has reached layer {self._header['layer']}, past the {job.protocol.layers} asked "
                "for; ask for at least that many layers, or give another path"
            )

    def restore(self, engines: Sequence[Engine]) -> list[History] | None:
        """Put the stored states in the engines and return their histories, if there is a stored run."""
        if self._header is None:
            return None
        groups: dict[str, dict[str, Array]] = {}
        with self._archive() as archive:
            for key in archive.files:
                group, _, name = key.partition(".")
                groups.setdefault(group, {})[name] = archive[key]
            for index, engine in enumerate(engines):
                engine.restore(groups[f"engine{index}"])
            histories = [History.restore(groups[f"history{index}"]) for index in range(len(engines))]
        self._saved_at, self._saved_layer = time.monotonic(), self._header["layer"]
        notify(f"Resuming from {self.path} after layer {self._saved_layer}.")
        return histories

    def due(self) -> bool:
        return time.monotonic() - self._saved_at >= self._interval

    def save(
        self, job: Job, asked: Method, reason: str, engines: Sequence[Engine], histories: Sequence[History]
    ) -> None:
        layer = len(histories[0].settings)
        if layer == self._saved_layer:
            return
        header = {
            "format": FORMAT, "version": VERSION, "layer": layer, "seed": job.seed, "parts": _parts(job),
            "asked": encode_method(asked), "method": encode_method(job.method), "reason": reason,
            "order": _order(job),
        }  # fmt: skip
        arrays: dict[str, Any] = {"header": np.array(json.dumps(header))}
        for index, (engine, history) in enumerate(zip(engines, histories, strict=True)):
            arrays |= {f"engine{index}.{name}": array for name, array in engine.dump().items()}
            arrays |= {f"history{index}.{name}": array for name, array in history.dump().items()}
        with atomic(self.path) as scratch:
            # A kill in mid-write leaves a scratch file as large as the checkpoint.
            for stale in scratch.parent.glob(f".{glob.escape(self.path.resolve().name)}.{'?' * 8}.part"):
                stale.unlink(missing_ok=True)
            with scratch.open("wb") as file:
                np.savez(file, **arrays)
        self._saved_at, self._saved_layer = time.monotonic(), layer


@contextmanager
def deferred_signals(wanted: bool) -> Iterator[list[int]]:
    """Note the first SIGINT or SIGTERM in the list yielded, instead of dying of it. A second one acts at once."""
    received: list[int] = []
    if not wanted or threading.current_thread() is not threading.main_thread():
        yield received
        return
    previous = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def release() -> None:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def note(number: int, frame: object) -> None:
        received.append(number)
        release()

    for number in previous:
        signal.signal(number, note)
    try:
        yield received
    finally:
        release()
