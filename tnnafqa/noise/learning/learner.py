"""The learner, and what it returns."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...pauli.strings import PauliString, label_of
from ...support.errors import InputError
from ...support.files import PathLike, atomic
from ...support.values import Array, FrozenMap, seed_of, whole
from ..model import Noise
from .checks import check_sampler
from .circuits import measure
from .design import design
from .fit import fit_rates
from .layer import CliffordLayer, anticommute, clifford_layer

DEPTHS = (0, 4, 16, 32)


class GateError(NamedTuple):
    """The average gate infidelity of the model on one pair of qubits, as back ends report it."""

    qubits: tuple[int, ...]
    error: float
    stderr: float


@dataclass(frozen=True, repr=False)
class LearnedNoise:
    """`noise` holds the rates per layer on the physical qubits, and `stderr` their standard errors.

    Each entry of `shared` lists labels whose rates can't be told apart, and were given equal shares.
    """

    noise: Noise
    stderr: Mapping[str, float]
    shared: tuple[tuple[str, ...], ...]
    gate_errors: tuple[GateError, ...]
    settings: Mapping[str, Any]

    def save(self, path: PathLike) -> None:
        """Write a JSON table that `read_noise` reads."""
        with atomic(path) as scratch:
            scratch.write_text(json.dumps(encode_learned(self), indent=1) + "\n")

    def __repr__(self) -> str:
        rates = self.noise.rates
        lines = [f"{len(rates)} rates on {len(self.noise.qubits)} qubits, {sum(rates.values()):.3g} a layer in all"]
        lines += [f"gate error on {gate.qubits}: {gate.error:.5f} ± {gate.stderr:.5f}" for gate in self.gate_errors]
        return "\n".join(lines)


def encode_learned(learned: LearnedNoise) -> dict[str, Any]:
    return {
        "per": learned.noise.per,
        "rates": dict(learned.noise.rates),
        "stderr": dict(learned.stderr),
        "shared": learned.shared,
        "gate_errors": [gate._asdict() for gate in learned.gate_errors],
        "settings": dict(learned.settings),
    }


def learn_noise(
    layer: Any,
    coupling: Any,
    sampler: Any,
    *,
    depths: Iterable[int] | None = None,
    twirls: int = 16,
    shots: int = 256,
    seed: int | None = None,
    pass_manager: Any = None,
) -> LearnedNoise:
    """Learn exp(Σ λ_k D[P_k]) for a layer of Clifford gates, with P_k on each qubit and each edge.

    `layer` is a `QuantumCircuit` or a list such as [("cx", 0, 1), ("cx", 3, 4)]. `coupling` is a list of
    edges, a networkx graph or a `CouplingMap`. `sampler` is any Qiskit `SamplerV2`; it gets `twirls`
    circuits of `shots` shots for each basis and each of `depths` repetitions of the layer, after
    `pass_manager` if one is given. `seed` fixes the twirls; the sampler has its own.
    """
    gates = clifford_layer(layer, coupling)
    check_sampler(sampler)
    steps = _depths(depths, gates.period)
    twirls, shots = whole("twirls", twirls, 4), whole("shots", shots)
    if twirls % 2:
        raise InputError(f"twirls come in pairs, so their number can't be {twirls}; use {twirls + 1}")
    seed = seed_of(seed)
    plan = design(gates)
    values = measure(gates, plan, sampler, pass_manager, steps, twirls, shots, np.random.default_rng(seed))
    rates, covariance = fit_rates(plan.matrix, values, steps, 2 * shots)

    labels = [[_physical_label(gates, string) for string in group] for group in plan.groups]
    pairs = [block for block in gates.blocks if len(block) == 2]
    index = {label: number for number, group in enumerate(labels) for label in group}
    noise = Noise({label: rates[number] for label, number in index.items()}, "layer")
    settings = {
        "gates": tuple((gate.name, *acted) for gate, acted in gates.gates),
        "depths": tuple(steps),
        "bases": len(plan.bases),
        "twirls": twirls,
        "shots": shots,
        "seed": seed,
    }
    return LearnedNoise(
        noise,
        FrozenMap((label, float(covariance[index[label], index[label]] ** 0.5)) for label in noise.rates),
        tuple(tuple(group) for group in labels if len(group) > 1),
        tuple(_gate_error(gates, pair, plan.groups, rates, covariance) for pair in pairs),
        FrozenMap(settings),
    )


def _physical_label(layer: CliffordLayer, string: PauliString) -> str:
    """The label, on the physical qubits, of a string over the layer's sites."""
    return label_of(tuple((layer.qubits[site], letter) for site, letter in string))


def _depths(depths: Iterable[int] | None, period: int) -> list[int]:
    if depths is None:
        # Each default depth is rounded up to a multiple of the period.
        return sorted({math.ceil(depth / period) * period for depth in DEPTHS})
    steps = sorted({whole("a depth", depth, 0) for depth in depths}) if isinstance(depths, Iterable) else []
    if len(steps) < 2 or any(depth % period for depth in steps):
        raise InputError(
            f"depths must be two or more different multiples of {period}, the repetitions after which the "
            f"layer is undone, not {steps or depths!r}; try {_depths(None, period)}"
        )
    return steps


def _gate_error(
    layer: CliffordLayer,
    pair: tuple[int, ...],
    groups: list[list[PauliString]],
    rates: Array,
    covariance: Array,
) -> GateError:
    """The average gate infidelity on a pair of sites: (4/5)(1 − the mean of its 16 Pauli fidelities)."""
    strings = []
    for word in itertools.product("IXYZ", repeat=2):
        strings.append(tuple((site, letter) for site, letter in zip(pair, word, strict=True) if letter != "I"))
    paulis = layer.bits(strings)
    matrix = np.array([2 * anticommute(layer.bits(group), paulis).sum(axis=0) for group in groups], float)
    fidelities = np.exp(-rates @ matrix)
    gradient = 0.8 * matrix @ fidelities / 16
    variance = max(gradient @ covariance @ gradient, 0.0)
    qubits = tuple(layer.qubits[site] for site in pair)
    return GateError(qubits, float(0.8 * (1 - fidelities.mean())), float(variance**0.5))
