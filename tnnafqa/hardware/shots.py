"""`on_device`: what the shots of a run's circuits show."""

import dataclasses

from ..control.schedule import Replay
from ..engines.base import Method
from ..engines.registry import Auto
from ..noise.model import Noise
from ..results.result import Result
from ..running.shots import job_of_shots
from ..running.simulation import raise_warnings, run
from ..support.errors import InputError
from .device import Device


def on_device(
    result: Result,
    noise: Noise | Device | None = None,
    *,
    method: Method | None = None,
    samples: int = 0,
    seed: int | None = None,
) -> Result:
    """What the device's shots show: the run's β at the rates λ + |Γ − λ|, read through the readout's errors.

    The signs that make Γ exist only in an average over circuits, so this is where real bitstrings come from.
    `noise` is the device's λ, by default the run's. `method` is by default the run's if that was named, and is
    otherwise chosen. The result prints and plots beside the run, which is its `counterpart`.

    >>> from tnnafqa import NAFQA, Noise, generate, simulate
    >>> law = NAFQA(layers=30, controls=["Y*"], threshold=-0.02)
    >>> run = simulate(generate("regular:8,3"), law, noise=Noise.depolarizing(8, 0.005))
    >>> round(float(run.ratio[-1]), 4), round(float(on_device(run).ratio[-1]), 4)
    (0.9597, 0.8438)
    """
    check_run(result, "on_device")
    if isinstance(noise, Device):
        noise = noise.noise(result.problem, Replay(result.schedule))
    if method is None:
        method = Auto(tolerance=result.tolerance) if result.method_reason else result.method
    shots = run(job_of_shots(result, result.noise if noise is None else noise, method, samples, seed))
    raise_warnings(shots, stacklevel=3)
    return dataclasses.replace(shots, counterpart=result._alone())


def check_run(result: object, function: str) -> None:
    if not isinstance(result, Result):
        raise InputError(f"{function} needs a Result, not {result!r:.80}; pass what simulate or load returned")
    if result.view == "measured":
        raise InputError(f"this result holds a device's shots already; give {function} the run, its counterpart")
