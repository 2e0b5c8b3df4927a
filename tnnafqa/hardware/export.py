"""From a run to its mixture: the rates ν = Γ − λ that a device must add to its own."""

import warnings
from typing import Any

import numpy as np

from ..control.controller import Controller
from ..control.schedule import Replay
from ..noise.channels import is_damping, parse_channel
from ..noise.model import Noise, device_rates
from ..pauli.sums import PauliSum, one_norm
from ..results.result import Result
from ..support.errors import InputError, SimulationWarning
from ..support.values import Array, FrozenMap, whole
from .mixture import Mixture


def export(result: Result, noise: Noise | None = None, *, layers: int | None = None, observable: Any = None) -> Mixture:
    """The mixture of circuits that realises a run's rates Γ on a device whose own rates are λ.

    `noise` is λ, by default the run's noise; Γ stays the run's, whatever the device. `layers` stops the
    circuits early. `observable` is a label or Pauli sum to measure, by default H_p.
    """
    if not isinstance(result, Result):
        raise InputError(f"export needs a Result, not {result!r:.80}; pass what simulate or load returned")
    problem, schedule = result.problem, result.schedule
    if schedule.evolution != "trotter":
        raise InputError(
            "a run with evolution='continuous' is no circuit, so it can't be exported; "
            "run it again with evolution='trotter'"
        )
    layers = schedule.layers if layers is None else whole("layers", layers)
    if layers > schedule.layers:
        raise InputError(f"the run has only {schedule.layers} layers, not {layers}; export at most that many")
    operator = problem.hamiltonian if observable is None else PauliSum(observable, problem.qubits)
    if not one_norm(operator):
        raise InputError(f"the observable {observable!r:.80} is a constant; name a Pauli such as 'Z0 Z1'")
    nu = _differences(result, result.noise if noise is None else noise, layers)
    if result.overshoot_layer is not None and result.overshoot_layer <= layers:
        warnings.warn(
            f"from layer {result.overshoot_layer} on, the run has values that no physical state has, and the "
            "circuits reproduce them; export fewer layers to stay before that",
            SimulationWarning,
            stacklevel=2,
        )
    return Mixture(problem, schedule, layers, FrozenMap(nu), operator)


def _differences(result: Result, noise: Noise | None, layers: int) -> dict[str, Array]:
    """Γ − λ in each layer, for the channels where it is not always 0."""
    qubits, schedule = result.problem.qubits, result.schedule
    device = device_rates(noise, qubits, schedule.dt)
    replay = Controller(result.problem, Replay(schedule), result.noise)
    rates = np.array([controls.rates for controls in replay.open_loop(layers)])
    target = dict(zip(replay.labels, rates.T, strict=True))
    differences = {}
    for label in sorted({*target, *device}, key=parse_channel):
        wanted, given = target.get(label, np.zeros(layers)), device.get(label, 0.0)
        if is_damping(parse_channel(label)) and (given or wanted.any()):
            raise InputError(
                f"{label!r} is amplitude damping, which no mixture of Pauli gates gives, so it can't be "
                "exported; use Pauli channels only, such as the damping's twirl"
            )
        if given < 0:
            raise InputError(
                f"no device has the negative rate {given:g} on {label!r}; give the device's own noise "
                "(--noise), or Noise({}) for an ideal device"
            )
        nu = wanted - given
        if nu.any():
            nu.flags.writeable = False
            differences[label] = nu
    return differences
