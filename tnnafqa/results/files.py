"""A result as an xarray Dataset, and back. The layout is a file format: extend it, never change it."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._files import PathLike
from .._values import Array
from ..control.schedule import Schedule
from ..errors import InputError
from ..job import decode_job, encode_job
from ..pauli import labels_of
from ..problems.ground.state import GroundState
from . import netcdf
from .result import SERIES, Result, Sample

if TYPE_CHECKING:
    import xarray as xr

_RECORDED = ("gain", "replicas", "method_reason", "warnings", "overshoot_layer", "versions")
_SCHEDULED = ("dt", "uncontrolled", "evolution", "substeps")


def load(path: PathLike) -> Result:
    """The result that `Result.save` wrote. A damaged, foreign or newer file raises `InputError`."""
    return from_dataset(netcdf.read(path), path)


def by_layer(control: Array) -> Array:
    """A control on the states' axis: `[s]` is that of layer s, and the start has none."""
    return np.concatenate([[np.nan], control])


def texts(values: Iterable[object]) -> Array:
    return np.array([netcdf.storable(str(value)) for value in values], dtype=object)


def to_dataset(result: Result) -> xr.Dataset:
    import xarray as xr

    variables: dict[str, Any] = {name: ("layer", getattr(result, name).copy()) for name in SERIES}
    variables["beta"] = "layer", by_layer(result.beta)
    coords: dict[str, Any] = {"layer": np.arange(result.layers + 1)}
    coords["time"] = "layer", coords["layer"] * result.schedule.dt
    groups: list[tuple[str, str, Mapping[str, Array]]] = [
        ("observables", "observable", result.observables),
        ("observables_stderr", "observable", result.observables_stderr),
        ("rates", "channel", {label: by_layer(values) for label, values in result.rates.items()}),
        ("fields", "field", {name: by_layer(values) for name, values in result.fields.items()}),
    ]
    # NetCDF takes a dimension of length 0 for an unlimited one, so empty groups are left out.
    for name, dimension, group in groups:
        if group:
            variables[name] = (dimension, "layer"), np.array(list(group.values()))
            coords[dimension] = texts(group)
    if result.correlations is not None:
        for name in ("correlations", "correlations_stderr"):
            variables[name] = ("layer", "i", "j"), getattr(result, name).copy()
        coords |= {axis: np.arange(result.problem.qubits) for axis in "ij"}
    if result.samples:
        bitstrings, energies, draws = zip(*result.samples, strict=True)
        variables["sample_bitstring"] = "sample", texts(bitstrings)
        variables["sample_energy"] = "sample", np.array(energies, dtype=float)
        variables["sample_draws"] = "sample", np.array(draws, dtype=np.int64)
    attributes = {
        **netcdf.header(netcdf.RESULT),
        "title": netcdf.storable(result.problem.name or result.problem.kind),
        "job": json.dumps(encode_job(result._job)),
        "record": json.dumps(_record(result), default=lambda number: number.item()),
    }
    return xr.Dataset(variables, coords, attributes)


def _record(result: Result) -> dict[str, Any]:
    """All that is neither an input nor an array."""
    schedule, degeneracy = result.schedule, result.ground.degeneracy
    operators = {name: labels_of(operator) for name, operator in schedule.operators.items()}
    return {name: getattr(result, name) for name in _RECORDED} | {
        "gain": None if np.isnan(result.gain) else result.gain,
        # In hexadecimal, since Python refuses to convert very long decimal integers.
        "ground": dataclasses.asdict(result.ground) | {"degeneracy": None if degeneracy is None else hex(degeneracy)},
        "schedule": {name: getattr(schedule, name) for name in _SCHEDULED} | {"operators": operators},
    }


def from_dataset(dataset: xr.Dataset, path: PathLike) -> Result:
    if dataset.attrs["format"] != netcdf.RESULT:
        raise InputError(
            f"{path} holds a sweep, not one run; open it with xarray.load_dataset, or give a file from its store"
        )
    try:
        return _result(dataset)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} holds what this version can't read ({type(error).__name__}: {error}); "
            "upgrade tnnafqa, or open it with xarray.load_dataset"
        ) from error


def _result(dataset: xr.Dataset) -> Result:
    job, record = json.loads(dataset.attrs["job"]), json.loads(dataset.attrs["record"])
    arrays = {str(name): variable.values for name, variable in dataset.variables.items()}

    def group(name: str, keys: Iterable[str], start: int = 0) -> dict[str, Array]:
        return {key: row[start:].copy() for key, row in zip(keys, arrays.get(name, ()), strict=True)}

    schedule = Schedule(
        beta=arrays["beta"][1:],
        rates=group("rates", map(str, arrays.get("channel", ())), 1),
        fields=group("fields", record["schedule"]["operators"], 1),
        **record["schedule"],
    )
    ground = record["ground"]
    ground["degeneracy"] = None if ground["degeneracy"] is None else int(ground["degeneracy"], 16)
    record["gain"] = np.nan if record["gain"] is None else record["gain"]
    columns = [arrays[f"sample_{name}"].tolist() for name in Sample._fields if "sample" in dataset.dims]
    fields: dict[str, Any] = {name: arrays[name] for name in SERIES} | {name: record[name] for name in _RECORDED}
    return Result(
        **fields,
        observables=group("observables", job["observables"]),
        observables_stderr=group("observables_stderr", job["observables"]),
        correlations=arrays.get("correlations"),
        correlations_stderr=arrays.get("correlations_stderr"),
        samples=tuple(Sample(*row) for row in zip(*columns, strict=True)),
        schedule=schedule,
        ground=GroundState(**ground),
        _job=decode_job(job, schedule),
    )


def differences(first: Result, second: Result) -> dict[str, float]:
    """The largest difference in each array that is not the same; infinite where they can't be subtracted."""
    ours, theirs = to_dataset(first), to_dataset(second)
    found = {}
    for name in dict.fromkeys([*ours.data_vars, *theirs.data_vars]):
        if name not in ours or name not in theirs or ours[name].shape != theirs[name].shape:
            found[str(name)] = np.inf
        elif not ours[name].variable.equals(theirs[name].variable):
            a, b = ours[name].values, theirs[name].values
            differ = (a != b) & ((a == a) | (b == b))
            gaps = np.array([np.inf]) if a.dtype.kind in "OU" else abs(a[differ] - b[differ])
            found[str(name)] = float(np.where(np.isnan(gaps), np.inf, gaps).max())
    return found
