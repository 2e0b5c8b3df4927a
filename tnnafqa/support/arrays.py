"""Arrays that come from outside the process. Kernels check no bounds, so each is checked as it is taken."""

from collections.abc import Mapping

import numpy as np

from .values import Array

_PIECE = 2**20


class DamagedError(ValueError):
    """Stored data are not what their reader needs."""


class StoredArrays:
    """Named arrays, which can be had only by saying what type and shape they must have."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._arrays = arrays

    def names(self) -> list[str]:
        return list(self._arrays)

    def take(self, name: str, dtype: type, *shape: int | None, finite: bool = True) -> Array:
        """A contiguous array of this type and shape, where None stands for any length of at least 1."""
        if name not in self._arrays:
            raise DamagedError(f"the array {name!r} is missing")
        array = self._arrays[name]
        if not np.can_cast(array.dtype, dtype):
            raise DamagedError(f"the array {name!r} has the type {array.dtype}, not {np.dtype(dtype)}")
        if array.ndim != len(shape) or not all(map(_fits, array.shape, shape)):
            raise DamagedError(f"the array {name!r} has the shape {array.shape}, which does not fit this job")
        if finite and not _is_finite(array):
            raise DamagedError(f"the array {name!r} holds numbers that are not finite")
        taken: Array = np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
        return taken


def _is_finite(array: Array) -> bool:
    """A state may fill the memory, so it is checked a piece at a time."""
    flat = array.ravel(order="K")
    return all(np.isfinite(flat[start : start + _PIECE]).all() for start in range(0, len(flat), _PIECE))


def _fits(length: int, wanted: int | None) -> bool:
    return length >= 1 if wanted is None else length == wanted
