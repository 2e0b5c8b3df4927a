"""The settings that the families of tensor networks share. Each method gives them its own defaults."""

from ...support.errors import InputError
from ...support.settings import Setting, choice_setting, whole_setting
from ...support.values import real


def _check_cutoff(name: str, cutoff: object) -> float:
    weight = real(name, cutoff)
    if not 0 <= weight < 1:
        raise InputError(f"cutoff is a relative weight, from 0 to below 1, not {cutoff!r}")
    return weight


MAX_BOND = whole_setting("The bond cap of a tensor network.", costs_memory=True)
CUTOFF = Setting("The relative weight that a split may discard.", _check_cutoff, (int, float))
KERNEL = choice_setting("What runs mps and peps.", "compiled", "quimb")
