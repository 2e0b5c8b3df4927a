"""The keys of a study file, and the check of their values. Those of laws and methods come from their settings."""

from collections.abc import Mapping
from typing import Any

from ..control.registry import LAWS
from ..engines.registry import METHODS
from ..support.errors import InputError
from ..support.registry import Registry
from ..support.settings import Setting
from ..support.values import suggestion

Types = tuple[type, ...]

_TEXT, _WHOLE, _NUMBER, _FLAG = (str,), (int,), (int, float), (bool,)
_TYPE_NAMES = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}

GENERAL: dict[str, Types] = {
    "sizes": _WHOLE, "instances": _WHOLE, "observable": _TEXT,
    "seed": _WHOLE, "samples": _WHOLE, "purity": _FLAG, "stop_at_overshoot": _FLAG, "on_device": _FLAG,
}  # fmt: skip
_SEVERAL = ("sizes", "instances", "observable")  # These are the general keys that take a list.


def by_key(registry: Registry[Any]) -> dict[str, tuple[str, Setting]]:
    """The Python name and the declaration of each setting, by its key in a study file."""
    return {setting.key(name): (name, setting) for name, setting in registry.settings().items()}


def axes() -> dict[str, dict[str, Types]]:
    """Each axis's keys, with the types that one value may have."""
    texts = ("problem", "kind", "format", "qubit_order", "decimal", "driver", "initial")
    problem: dict[str, Types] = dict.fromkeys(texts, _TEXT)
    problem |= {"select": _TEXT + _WHOLE, "penalty": _NUMBER, "reference_energy": _NUMBER}
    noise: dict[str, Types] = {"noise": _TEXT, "noise_layer": _TEXT + _WHOLE, "noise_qubits": _TEXT + _WHOLE}
    noise |= {"noise_per": _TEXT, "noise_qubit_order": _TEXT, "readout": (str, int, float)}
    noise |= {"device": _TEXT, "device_qubits": _TEXT + _WHOLE, "device_learned": _TEXT}
    of_laws = {key: setting.types for key, (_, setting) in by_key(LAWS).items()}
    of_methods = {key: setting.types for key, (_, setting) in by_key(METHODS).items()}
    return {
        "problem": {**problem, "normalize": _FLAG},
        "protocol": {"law": _TEXT, "replay": _TEXT, **of_laws},
        "noise": noise,
        "method": {"method": _TEXT, **of_methods},
    }


def _is_repeated(key: str) -> bool:
    settings = by_key(LAWS) | by_key(METHODS)
    return key in settings and settings[key][1].repeated


def holds_a_list(key: str) -> bool:
    """Whether one value of this key is itself a list."""
    return key in ("noise_qubits", "device_qubits", "device_learned") or _is_repeated(key)


def checked_table(table: Mapping[str, Any], axis: str | None) -> dict[str, Any]:
    """A table of one axis, or for None the keys above the tables, with underscores for hyphens."""
    of_axes, types = axes(), dict(GENERAL)
    for keys in of_axes.values():
        types |= keys
    known = list(types) if axis is None else [*of_axes[axis], "label"]
    types["label"] = _TEXT
    checked = {}
    for written, value in table.items():
        key = written.replace("-", "_")
        if key not in known:
            where = f" in [[{axis}]]" if axis else ""
            if axis and key in types:
                raise InputError(f"the key {written!r} does not belong{where}; move it above the first table")
            near = suggestion(key.lower(), known if axis else [*known, "protocol"])
            raise InputError(f"unknown key {written!r}{where}{near or '; the keys are ' + ', '.join(known)}")
        if key in checked:
            raise InputError(f"the key {key!r} is given twice, once with hyphens; keep one")
        _check_value(key, value, types[key], _deepest_list(key))
        if value == [] and key != "observable" and not _is_repeated(key):
            raise InputError(f"{written} = [] leaves nothing to run; list a value, or drop the key")
        checked[key] = value
    return checked


def _deepest_list(key: str) -> int:
    """How deep lists may be nested in the value of a key."""
    if key == "problem" or holds_a_list(key):
        return 2
    return 0 if key in GENERAL and key not in _SEVERAL else 1


def _check_value(key: str, value: Any, types: Types, depth: int) -> None:
    if isinstance(value, list) and depth:
        for item in value:
            _check_value(key, item, types, depth - 1)
    elif type(value) not in types:
        # Where any number will do, whole ones need no mention.
        names = [_TYPE_NAMES[kind] for kind in types if kind is not int or float not in types]
        raise InputError(f"{key} must be {' or '.join(names)}, not {value!r:.80}")
