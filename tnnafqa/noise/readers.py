"""Reading noise files. None needs Qiskit, and nothing that a file names is imported or run."""

import base64
import codecs
import io
import json
import os
import re
import warnings
import zlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..support.errors import InputError, SimulationWarning, warn_ambiguous
from ..support.files import PathLike
from ..support.values import assign, one_of
from .layers import Layer, generator_layer, map_layer
from .model import Noise, merged_noise, noise_from_layers
from .tables import Pairs, csv_table, json_table, refuse_unsupported, stated_units

_MOST_ARRAY_BYTES = 1 << 27
# A file is taken for JSON if a line opens an object, or a list that is empty or holds lists, objects or strings.
_JSON_START = re.compile(r'^[ \t]*(\{|\[\s*[][{"])', re.MULTILINE)
_STATED_ORDER = re.compile(r"""(?im)(?:^[ \t#]*|")qubit[ _-]order"?[ \t]*[:=]\s*"?(left|right)\b""")
_ORDERS = ("left", "right")


def read_noise(
    path: PathLike,
    layer: int | str | None = None,
    *,
    qubits: Iterable[int] | str | None = None,
    per: str | None = None,
    qubit_order: str | None = None,
) -> Noise:
    """Read a saved `NoiseLearner` result or `PauliLindbladMap`, or a JSON or CSV table of label and rate.

    `layer` picks one of several learned layers, by its number from 0 or its key, or is "sum". `qubits` lists the
    physical qubit for each problem qubit, or is "compact" for the layer's own in order; without it the physical
    numbers stay. `per` is "layer" or "time", for a table that does not say which. `qubit_order` says where qubit
    0 is in dense labels, "left" or "right". The noise's `source` says what was understood.
    """
    layers, unit = read_layers(path, per, qubit_order)
    try:
        noise = noise_from_layers(layers, layer, qubits, unit)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for label, rate in noise.rates.items():
        if rate < 0:
            warnings.warn(
                f"{path}: {label!r} has the negative rate {rate:.3g}, which is implausible for a device; "
                "check that this is the noise, and not its inverse",
                SimulationWarning,
                stacklevel=2,
            )
            break
    assign(noise, _source=_understood(noise, layers))
    return noise


def _understood(noise: Noise, layers: list[Layer]) -> str:
    form = layers[0].form if len(layers) == 1 else f"{layers[0].form} of {len(layers)} layers"
    parts = [f"{form}, channels: {len(noise.rates)}, qubits: {len(noise.qubits)}, rates per {noise.per}"]
    if layers[0].order:
        parts.append(f"dense labels have qubit 0 {layers[0].order}most")
    if noise.rates:
        label = max(noise.rates, key=lambda label: abs(noise.rates[label]))
        parts.append(f"the largest is {label} at {noise.rates[label]:.4g}")
    return "; ".join(parts)


def read_layers(path: PathLike, per: str | None, qubit_order: str | None = None) -> tuple[list[Layer], str]:
    """Every layer in a file, and the unit of their rates."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a noise file, not {path!r:.80}; for Qiskit's use from_qiskit")
    if per is not None:
        one_of("per", per, ("layer", "time"))
    if qubit_order is not None:
        one_of("qubit_order", qubit_order, _ORDERS)
    try:
        text = _text(Path(path))
        order = _order(text, qubit_order)
        layers, stated = _parse(text, order)
        unit = _unit(stated, per)
        if qubit_order is not None and not any(layer.order for layer in layers):
            raise InputError("qubit_order (--noise-qubit-order) has no effect on labels that number their qubits")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    assumed = next((layer.order for layer in layers if layer.typed and layer.order), None)
    if order is None and assumed:
        _warn_of_order(path, text, layers, assumed)
    return layers, unit


def _warn_of_order(path: PathLike, text: str, layers: list[Layer], assumed: str) -> None:
    other = "right" if assumed == "left" else "left"
    mirrored = _parse(text, other)[0]
    if [merged_noise([layer], "layer") for layer in layers] != [merged_noise([layer], "layer") for layer in mirrored]:
        warn_ambiguous(
            f"{path}: its dense labels are read with qubit 0 {assumed}most, but it may be {other}most; "
            f"give qubit_order={other!r} (--noise-qubit-order {other}) for that, or {assumed!r} to confirm. "
            "Qiskit has it rightmost"
        )


def _order(text: str, given: str | None) -> str | None:
    """Where qubit 0 is in dense labels, if the caller or the file says."""
    stated = {word.lower() for word in _STATED_ORDER.findall(text)}
    if len(stated | {given} - {None}) > 1:
        raise InputError(f"it states the qubit order {min(stated)!r} and is also given the other; keep one")
    return given or min(stated, default=None)


def _unit(stated: set[str], given: str | None) -> str:
    if len(stated) > 1:
        raise InputError("it gives rates both per layer and per time; use one unit throughout")
    if not stated and given is None:
        raise InputError(
            "it does not say whether its rates are per layer or per unit time; set per (--noise-per) to "
            "'layer' or 'time', or say it in the file: a column named rate_per_layer, or \"per\": \"layer\""
        )
    unit = given or min(stated)
    if stated - {unit}:
        raise InputError(f"its rates are per {min(stated)}, but per={given!r} was given; leave per out")
    return unit


def _text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}; give the path of a noise file") from None
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Labels and rates are ASCII, so a byte of another encoding can spoil only a comment, or cause an error.
    text = raw.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise InputError("it is not a text file; save it as JSON or CSV in UTF-8")
    return text


def _parse(text: str, order: str | None) -> tuple[list[Layer], set[str]]:
    """The layers in a file, and the units that it states."""
    if not _JSON_START.search(text):
        table, units = csv_table(text, order or "left")
        return [table], units
    try:
        data = json.loads(text, object_pairs_hook=Pairs)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}); correct it, or save it again") from None
    saved = _unwrap(data)
    parts = saved.get("data", [data]) if isinstance(saved, dict) else saved
    names: list[str] = []
    if _is_dict_of_maps(data):
        names, parts = list(data), list(data.values())
    if not (isinstance(parts, list) and any(map(_is_qiskit, parts))):
        table, units = json_table(data, order or "left")
        _warn_of_readout(data)
        return [replace(table, gates=_learned_gates(data))], units
    # Qiskit's rates are per layer, but a file typed in the same shape may say otherwise.
    units = stated_units(data).union(*map(stated_units, parts)) or {"layer"}
    for part in (data, *parts):
        if isinstance(part, dict):
            refuse_unsupported({"dt", "scale", "unit", "units"}.intersection(part))
    try:
        layers = [_qiskit_layer(part, order) for part in parts]
        named = [replace(layer, name=name, boxed=True) for layer, name in zip(layers, names, strict=False)]
        return named or layers, units
    except InputError:
        raise
    except (AttributeError, EOFError, KeyError, MemoryError, TypeError, ValueError, zlib.error) as error:
        raise InputError(
            f"it is not a whole NoiseLearner result or PauliLindbladMap ({type(error).__name__}: {error}); "
            "save it again with json.dump(..., cls=RuntimeEncoder)"
        ) from None


def _is_dict_of_maps(data: Any) -> bool:
    """Whether it is what `NoiseLearnerV3`'s `to_dict` gives."""
    if not isinstance(data, dict) or not data or "__value__" in data:
        return False
    return all(isinstance(part, dict) and part.get("__type__") == "PauliLindbladMap" for part in data.values())


def _learned_gates(data: Any) -> Any:
    """The gates that a file of `learn_noise` lists."""
    settings = data.get("settings") if isinstance(data, dict) else None
    return settings.get("gates") if isinstance(settings, dict) else None


def _warn_of_readout(data: Any) -> None:
    """Other keys beside the rates have always been ignored, and reading this one would change a file's numbers."""
    if isinstance(data, dict) and data.get("readout"):
        message = "a noise file's key 'readout' is not read; give it as Noise(rates, per, readout) or with --readout"
        warnings.warn(message, SimulationWarning, stacklevel=5)


def _unwrap(value: Any) -> Any:
    """The content of one of `RuntimeEncoder`'s envelopes."""
    return value["__value__"] if isinstance(value, dict) and "__value__" in value else value


def _is_qiskit(value: Any) -> bool:
    if not isinstance(value, dict):
        return False
    if any(key in value for key in ("__value__", "paulis", "generators")):
        return True
    return "qubits" in value and "error" in value


def _qiskit_layer(part: Any, order: str | None) -> Layer:
    saved = _unwrap(part)
    if "paulis" in saved:
        return replace(map_layer(saved["paulis"], saved["num_qubits"]), form="PauliLindbladMap")
    error = _unwrap(saved.get("error", saved))
    if error is None:
        raise InputError("one of its layers has no learned error; save a result that the learner finished")
    generators = _unwrap(error["generators"])
    labels = generators["data"] if isinstance(generators, dict) else generators
    typed = saved is part and "error" not in saved
    if order == "left":
        if not typed:
            raise InputError("Qiskit wrote it, so qubit 0 is rightmost in its labels; leave the qubit order out")
        labels = [str(label).lstrip("+-i")[::-1] for label in labels]
    layer = generator_layer(labels, _rates(_unwrap(error["rates"])), saved.get("qubits"))
    form = "generators and rates" if typed else "NoiseLearner result"
    return replace(layer, gates=_unwrap(saved.get("circuit")), form=form, order=order or "right", typed=typed)


def _rates(saved: Any) -> list[Any]:
    if isinstance(saved, list):
        return saved
    raw = zlib.decompressobj().decompress(base64.b64decode(saved), _MOST_ARRAY_BYTES)
    return list(np.load(io.BytesIO(raw), allow_pickle=False).tolist())
