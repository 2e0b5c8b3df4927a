"""NumPy's `.npz` archives, an array at a time, so that no state has to be copied."""

import zipfile
from pathlib import Path

import numpy as np

from ..support.arrays import DamagedError
from ..support.values import Array

_CHUNK = 2**20


def write_array(archive: zipfile.ZipFile, prefix: str, name: str, array: Array) -> None:
    with archive.open(f"{prefix}{name}.npy", "w", force_zip64=True) as member:
        np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def read_arrays(path: Path, only: str | None = None) -> dict[str, Array]:
    """Every array of an archive, or the one named, once all their bytes have passed their checksums.

    NumPy's own reader believes an array's header and stops where that says, which may be before the checksum.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist() if only is None else [archive.getinfo(f"{only}.npy")]
            return {entry.filename.removesuffix(".npy"): _read_array(archive, entry) for entry in entries}
    except MemoryError:
        raise
    except Exception as error:  # zipfile, its decompressors and NumPy have no one class of error for a broken file.
        raise DamagedError(str(error) or type(error).__name__) from error


def _read_array(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Array:
    # zipfile compares the checksum when it reaches the end of an entry.
    with archive.open(entry) as member:
        while member.read(_CHUNK):
            pass
    with archive.open(entry) as member:
        array: Array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):
            raise DamagedError(f"{entry.filename} is longer than its header says")
    return array
