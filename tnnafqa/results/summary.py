"""A result as a few lines for people, and as plain data for programs."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..engines.methods import MPO, MPS
from ..job import encode_job, encode_schedule
from ..problems.ground.state import GroundState
from .result import SERIES, Result


def describe_ground(ground: GroundState) -> str:
    status = "certified" if ground.certified else "uncertified"
    degeneracy = "" if ground.degeneracy is None else f", degeneracy {_count(ground.degeneracy)}"
    return f"{ground.energy:.12g} ({status}, by {ground.method}{degeneracy})"


def _count(number: int) -> str:
    return str(number) if number < 10**40 else f"about 10^{math.log10(number):.1f}"


def _measured(value: float, error: float) -> str:
    if math.isnan(value):
        return "unknown"
    if math.isnan(error):
        return f"{value:.6g} (one replica: no error bar)"
    return f"{value:.6g} ± {error:.2g}" if error else f"{value:.6g}"


def summary(result: Result) -> str:
    problem, protocol = result.problem, result.protocol
    gain = "" if math.isnan(result.gain) else f", gain {result.gain:.4g}"
    controls = list(result.rates)
    named = ", ".join(controls) if len(controls) <= 4 else f"{len(controls)} channels"
    rows = [
        ("problem", f"{problem.name} ({problem.kind}, {problem.qubits} qubits, {len(problem.edges)} edges)".strip()),
        ("protocol", f"{type(protocol).__name__}{f' on {named}' if controls else ''}, "
                     f"{result.layers} {protocol.evolution} layers, dt {protocol.dt:g}{gain}"),
        ("method", f"{result.method}, seed {result.seed}"),
        ("chosen as", result.method_reason),
        ("ground", describe_ground(result.ground)),
        ("energy", _measured(result.energy[-1], result.energy_stderr[-1])),
        ("ratio", _measured(result.ratio[-1], result.ratio_stderr[-1])),
        ("success", _measured(result.success[-1], result.success_stderr[-1])),
    ]  # fmt: skip
    rows += [(k, _measured(v[-1], result.observables_stderr[k][-1])) for k, v in result.observables.items()]
    if result._job.purity:
        rows.append(("purity", f"{result.purity[-1]:.6g}"))
    if result.overhead[-1] > 1:
        rows.append(("overhead", f"{result.overhead[-1]:.4g} on hardware"))
    if isinstance(result.method, MPS | MPO):
        bond = f"bond {result.max_bond.max()} of {result.method.max_bond}"
        rows.append(("truncation", f"{bond}, discarded weight {result.discarded_weight[-1]:.2g}"))
    else:
        rows.append(("truncation", "none: no bond, discarded weight 0"))
    if result.samples:
        best, total = result.samples[0], sum(sample.draws for sample in result.samples)
        rows.append(("best drawn", f"{best.bitstring} (energy {best.energy:.6g}, {best.draws} of {total} draws)"))
    layer = f" (from layer {result.overshoot_layer})"
    rows.append(("warnings", ", ".join(code + layer * (code == "overshoot") for code in result.warnings)))
    return "\n".join(f"{name:<11} {text}" for name, text in rows if text)


def as_data(result: Result) -> dict[str, Any]:
    """Every field under its own name, ready for strict JSON: NaN and infinity become None."""
    job = encode_job(result._job)
    names = (
        *SERIES, "observables", "observables_stderr", "correlations", "correlations_stderr", "beta", "rates",
        "fields", "gain", "seed", "layers", "replicas", "method_reason", "warnings", "overshoot_layer",
        "versions",
    )  # fmt: skip
    problem = result.problem
    data = {name: getattr(result, name) for name in names} | {
        "samples": [sample._asdict() for sample in result.samples],
        "schedule": encode_schedule(result.schedule),
        "ground": dataclasses.asdict(result.ground),
        "problem": {
            "name": problem.name,
            "source": problem.source,
            "kind": problem.kind,
            "qubits": problem.qubits,
        },
        **{name: job[name] for name in ("method", "protocol", "noise")},
    }
    return {name: strict(value) for name, value in data.items()}


def strict(value: Any) -> Any:
    """Plain JSON data, with None for each number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if isinstance(value, Mapping):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
