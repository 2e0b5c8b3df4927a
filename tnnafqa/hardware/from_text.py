"""A job's noise from the text of the command line and of study files, where that may name a device."""

from collections.abc import Sequence
from typing import Any

from ..control.protocol import FeedbackLaw
from ..noise.model import Noise, with_readout
from ..problems.problem import Problem
from ..running.from_text import build_noise, build_readout, refuse_settings, whole_numbers
from .device import Device


def build_device(
    device: str | None, device_qubits: Any = None, device_learned: str | Sequence[str] | None = None
) -> Device | None:
    """`device` names a fake back end. The qubits may be text, such as "3,4,7"."""
    if device is None:
        given = {"device_qubits": device_qubits, "device_learned": device_learned}
        refuse_settings(given, "there is no device; drop it, or give --device")
        return None
    if isinstance(device_qubits, str):
        device_qubits = whole_numbers(device_qubits, "the device's qubits must be as in 3,4,7")
    qubits = [device_qubits] if isinstance(device_qubits, int) else device_qubits
    return Device.from_backend(device, qubits, learned=device_learned or None)


def noise_from_text(
    problem: Problem,
    protocol: FeedbackLaw | None,
    device: Device | None,
    *,
    noise: str | None = None,
    readout: str | float | None = None,
    **selection: Any,
) -> Noise | None:
    """That of the device, or else what `build_noise` makes. `readout` replaces the readout errors of either."""
    if device is None:
        built = build_noise(noise, problem.qubits, **selection)
    else:
        why = "the device has its own noise; drop it, or give learned layers as --device-learned"
        refuse_settings({"noise": noise, **selection}, why)
        built = device.noise(problem, protocol)
    return built if readout is None else with_readout(built, build_readout(readout, problem.qubits))


def describe_qubits(device: Device, problem: Problem, protocol: FeedbackLaw) -> str:
    """The device's name and the physical qubits that hold the problem, with a range for each run of numbers."""
    runs: list[list[int]] = []
    for qubit in device.qubits_of(problem, protocol):
        if runs and runs[-1][-1] == qubit - 1:
            runs[-1].append(qubit)
        else:
            runs.append([qubit])
    listed = [f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    return f"{device.name}, on the qubits {', '.join(listed)}"
