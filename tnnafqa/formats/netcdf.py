"""The container of results and sweeps: a NetCDF-4 file, followed by a checksum of all its bytes.

NetCDF readers ignore the checksum line. It is checked before HDF5 parses anything, because HDF5 reads
damaged numbers without complaint, and can hang on damaged text.
"""

from __future__ import annotations

import hashlib
import io
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..results.keys import FORMAT_VERSION, RESULT_FORMAT
from ..support.errors import InputError
from ..support.files import PathLike, as_path, atomic
from .sweeps import SWEEP_FORMAT, with_later_variables

if TYPE_CHECKING:
    import xarray as xr


_HDF5 = b"\x89HDF\r\n\x1a\n"
_SEAL = b"\ntnnafqa sha256 "
_SEAL_SIZE = len(_SEAL) + 64 + 1
_FOREIGN = "is not a tnnafqa result or sweep; give a file written by result.save, `run --out` or `sweep`"


def write(dataset: xr.Dataset, path: PathLike) -> None:
    large = [name for name, values in dataset.data_vars.items() if values.dtype.kind == "f" and values.size > 4096]
    # It is built in memory. A full disk is then an ordinary OSError, and HDF5 takes no lock, which NFS may refuse.
    with _apart_from_dask():
        content = bytes(dataset.to_netcdf(engine="h5netcdf", encoding={name: {"zlib": True} for name in large}))
    with atomic(as_path(path)) as scratch:
        scratch.write_bytes(content + _seal(content))


@contextmanager
def _apart_from_dask() -> Iterator[None]:
    """With a default Dask client, xarray would ask the cluster for a lock, which fails for a file in memory."""
    if "distributed" not in sys.modules:
        yield
        return
    with sys.modules["dask"].config.set(scheduler="synchronous"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Running on a single-machine scheduler")  # Older versions of Dask say this.
        yield


def read(path: PathLike) -> xr.Dataset:
    """A whole, unchanged result or sweep of a known version, in memory."""
    import xarray as xr

    content = _content(as_path(path))
    body, seal = content[:-_SEAL_SIZE], content[-_SEAL_SIZE:]
    if seal != _seal(body):
        if seal.startswith(_SEAL):
            raise InputError(f"{path} is damaged: its checksum does not match; copy it again, or run it again")
        _check_header(path, _attributes(path, content))
        raise InputError(
            f"{path} has lost its checksum: it was cut short, or written by another program; "
            "use the original, or open this one unchecked with xarray.load_dataset"
        )
    _check_header(path, _attributes(path, body))
    dataset = xr.load_dataset(io.BytesIO(body), engine="h5netcdf").drop_encoding()
    for variable in dataset.variables.values():
        if variable.dtype.kind == "U" and not isinstance(variable, xr.IndexVariable):
            variable.values = variable.values.astype(object)
    return with_later_variables(dataset) if dataset.attrs["format"] == SWEEP_FORMAT else dataset


def _seal(content: bytes) -> bytes:
    return _SEAL + hashlib.sha256(content).hexdigest().encode() + b"\n"


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            start = file.read(len(_HDF5))
            if start == _HDF5:
                return start + file.read()
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}; give the name of a saved result") from error
    if _HDF5.startswith(start):
        raise InputError(f"{path} is empty or truncated; copy it again, or run it again")
    raise InputError(f"{path} {_FOREIGN}")


def _attributes(path: PathLike, content: bytes) -> dict[str, Any]:
    import h5py

    try:
        with h5py.File(io.BytesIO(content)) as file:
            return {key: np.ravel(file.attrs[key])[0] for key in ("format", "format_version") if key in file.attrs}
    except Exception as error:  # h5py has no one class of error for a broken file.
        raise InputError(f"{path} is truncated or damaged; copy it again, or run it again") from error


def _check_header(path: PathLike, attributes: Mapping[str, Any]) -> None:
    kind, version = attributes.get("format"), attributes.get("format_version")
    if (kind.decode(errors="replace") if isinstance(kind, bytes) else kind) not in (RESULT_FORMAT, SWEEP_FORMAT):
        raise InputError(f"{path} {_FOREIGN}")
    if not isinstance(version, np.integer) or version < 1:
        raise InputError(f"{path} is damaged: its format version is {version}; copy it again, or run it again")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, which is newer than this tnnafqa reads ({FORMAT_VERSION}); "
            "upgrade tnnafqa"
        )
