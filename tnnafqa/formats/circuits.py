"""Writing signed circuits for other tools."""

import itertools
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..support.errors import InputError, LimitError
from ..support.files import PathLike, atomic, check_writable
from ..support.keys import Keys
from ..support.version import __version__

FORMAT = "tnnafqa circuits 1"
HEADER_KEYS = Keys(
    ("format", "version", "qubits", "layers", "dt", "nu", "overhead", "observable", "bases", "samples", "seed"),
    {"readout": None, "device": None, "physical_qubits": None},
)

_MOST_BYTES = 2e9

Entry = dict[str, Any]  # This holds one circuit's weight, draws, inserted Paulis, and program in each basis.


def check_destination(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".json", ".zip"):
        raise InputError(
            f"can't write circuits to {path}; end the name in .json for one file that holds all the "
            "OpenQASM programs, or in .zip for a .qasm file each"
        )
    check_writable(path)


def save_circuits(header: Mapping[str, Any], entries: Iterator[Entry], count: int, path: PathLike) -> None:
    check_destination(path)
    first = next(entries)
    size = len(first["qasm"][0]) * len(first["qasm"]) * count
    if size > _MOST_BYTES:
        raise LimitError(
            f"the programs take about {size / 1e9:.1f} GB, over the limit of 2 GB; draw fewer samples "
            "(--samples) and repeat with other seeds, or export fewer layers"
        )
    write = _write_zip if Path(path).suffix.lower() == ".zip" else _write_json
    full_header = HEADER_KEYS.pack({"format": FORMAT, "version": __version__, **header})
    with atomic(path) as scratch:
        write(full_header, itertools.chain([first], entries), scratch)


def _write_json(header: Mapping[str, Any], entries: Iterable[Entry], path: Path) -> None:
    with path.open("w") as file:
        file.write(json.dumps(header).removesuffix("}") + ', "circuits": [')
        for index, entry in enumerate(entries):
            file.write(f"{',' if index else ''}\n{json.dumps(entry)}")
        file.write("\n]}\n")


def _write_zip(header: Mapping[str, Any], entries: Iterable[Entry], path: Path) -> None:
    listed = []
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for index, entry in enumerate(entries):
            files = {f"circuit{index:06}-basis{basis}.qasm": text for basis, text in enumerate(entry.pop("qasm"))}
            for name, text in files.items():
                archive.writestr(name, text)
            listed.append({**entry, "files": list(files)})
        archive.writestr("manifest.json", json.dumps({**header, "circuits": listed}, indent=1))
