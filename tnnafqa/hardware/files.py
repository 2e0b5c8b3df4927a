"""Writing signed circuits for other tools. The keys are a file format: extend them, never change them."""

from __future__ import annotations

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files import PathLike, atomic, check_writable
from .._version import __version__
from ..errors import InputError, LimitError
from ..pauli import label_of, labels_of
from .gates import qasm_programs

if TYPE_CHECKING:
    from .circuits import SignedCircuits

_MOST_BYTES = 2e9


def check_destination(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".json", ".zip"):
        raise InputError(
            f"can't write circuits to {path}; end the name in .json for one file that holds all the "
            "OpenQASM programs, or in .zip for a .qasm file each"
        )
    check_writable(path)


def save_circuits(circuits: SignedCircuits, path: PathLike) -> None:
    check_destination(path)
    size = len(next(_programs(circuits))) * len(circuits) * len(circuits.bases)
    if size > _MOST_BYTES:
        raise LimitError(
            f"the programs take about {size / 1e9:.1f} GB, over the limit of 2 GB; draw fewer samples "
            "(--samples) and repeat with other seeds, or export fewer layers"
        )
    with atomic(path) as scratch:
        (_write_zip if Path(path).suffix.lower() == ".zip" else _write_json)(circuits, scratch)


def _programs(circuits: SignedCircuits) -> Iterator[str]:
    return qasm_programs(circuits._gates(measure=True), circuits.mixture.problem.qubits)


def _header(circuits: SignedCircuits) -> dict[str, Any]:
    mixture = circuits.mixture
    return {
        "format": "tnnafqa circuits 1",
        "version": __version__,
        "qubits": mixture.problem.qubits,
        "layers": mixture.layers,
        "dt": mixture.schedule.dt,
        "nu": {label: nu.tolist() for label, nu in mixture.nu.items()},
        "overhead": mixture.overhead,
        "observable": labels_of(mixture.observable),
        "bases": circuits.bases,
        "samples": int(circuits.draws.sum()),
        "seed": circuits.seed,
    }


def _entries(circuits: SignedCircuits) -> Iterator[dict[str, Any]]:
    """One circuit at a time, so that the text of all is never in memory."""
    programs, bases = _programs(circuits), circuits.bases
    for weight, draws, paulis in zip(circuits.weights, circuits.draws, circuits._insertions, strict=True):
        yield {
            "weight": float(weight),
            "draws": int(draws),
            "inserted": {layer: label_of(string) for layer, string in enumerate(paulis, 1) if string},
            "qasm": [next(programs) for _ in bases],
        }


def _write_json(circuits: SignedCircuits, path: Path) -> None:
    with path.open("w") as file:
        file.write(json.dumps(_header(circuits)).removesuffix("}") + ', "circuits": [')
        for index, entry in enumerate(_entries(circuits)):
            file.write(f"{',' if index else ''}\n{json.dumps(entry)}")
        file.write("\n]}\n")


def _write_zip(circuits: SignedCircuits, path: Path) -> None:
    entries = []
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for index, entry in enumerate(_entries(circuits)):
            files = {f"circuit{index:06}-basis{b}.qasm": text for b, text in enumerate(entry.pop("qasm"))}
            for name, text in files.items():
                archive.writestr(name, text)
            entries.append({**entry, "files": list(files)})
        archive.writestr("manifest.json", json.dumps({**_header(circuits), "circuits": entries}, indent=1))
