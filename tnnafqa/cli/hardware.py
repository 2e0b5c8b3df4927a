"""The commands `export` and `learn`."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ..control.schedule import Replay
from ..formats.circuits import check_destination
from ..formats.results import load
from ..hardware.export import export as export_run
from ..hardware.from_text import build_device, describe_qubits, noise_from_text
from ..noise.learning.learner import encode_learned
from ..noise.model import Noise, with_readout
from ..noise.readers import read_noise
from ..noise.simulators import learn_simulated
from ..running.from_text import build_readout
from ..support.console import say
from ..support.errors import InputError, SimulationWarning
from ..support.files import check_writable
from .options import device_options, say_source
from .output import deliver, print_text


def _noise_options(command: Any) -> Any:
    for option in (
        click.option(
            "--noise-qubit-order", type=click.Choice(["left", "right"]), help="Where its labels have qubit 0."
        ),
        click.option("--noise-per", type=click.Choice(["layer", "time"]), help="The unit of a plain table."),
        click.option("--noise-qubits", metavar="Q,Q,…|compact", help="The file's qubit for each one here."),
        click.option("--noise-layer", metavar="N|sum", help="The learned layer to take, from 0."),
    ):
        command = option(command)
    return command


def _noise(
    source: str | None, layer: str | None, qubits: str | None, per: str | None, order: str | None
) -> Noise | None:
    if source is not None:
        noise = read_noise(source, layer, qubits=qubits, per=per, qubit_order=order)
        say_source(source, noise)
        return noise
    if (layer, qubits, per, order) != (None, None, None, None):
        raise InputError("the options that begin with --noise- describe a file; give it as --noise")
    return None


def _refuse_overwrite(out: Path, *inputs: Path | str | None) -> None:
    if out.exists() and any(path and Path(path).exists() and out.samefile(path) for path in inputs):
        raise InputError(f"writing {out} would replace an input; give another name as --out")


@contextmanager
def _reported_warnings() -> Iterator[list[str]]:
    """Print each warning as one line on standard error. The list holds them once the block ends."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SimulationWarning)
        yield messages
    messages += [str(w.message) for w in caught if issubclass(w.category, SimulationWarning)]
    for message in messages:
        say(f"warning: {message}")


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), help="A .json or .zip.  [default: FILE.circuits.json]")
@click.option("--samples", default=1000, show_default=True, help="Circuits to draw, before merging.")
@click.option("--layers", type=int, help="Export only the first N layers.")
@click.option("--noise", metavar="FILE|depolarizing:RATE|none", help="The device's λ.  [default: the run's]")
@_noise_options
@device_options
@click.option("--error", default=0.01, show_default=True, help="The energy error to count shots for.")
@click.option("--confidence", default=0.95, show_default=True, help="The chance of staying within it.")
@click.option("--seed", type=int, help="Fixes the draw.  [default: the run's seed]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def export(
    file: Path,
    out: Path | None,
    samples: int,
    layers: int | None,
    noise: str | None,
    noise_layer: str | None,
    noise_qubits: str | None,
    noise_per: str | None,
    noise_qubit_order: str | None,
    device: str | None,
    device_qubits: str | None,
    device_learned: tuple[str, ...],
    readout: str | None,
    error: float,
    confidence: float,
    seed: int | None,
    as_json: bool,
) -> None:
    """Write a saved run as signed OpenQASM 3 circuits, and say what they cost.

    With --device they are compiled for that back end, and λ is its noise unless --noise gives another.
    """
    result = load(file)
    out = out or file.with_suffix(".circuits.json")
    check_destination(out)
    _refuse_overwrite(out, file, noise, *device_learned)
    with _reported_warnings() as messages:
        problem, replay = result.problem, Replay(result.schedule)
        target = build_device(device, device_qubits, device_learned)
        model = "depolarizing:0" if noise == "none" else noise
        selection = {"noise_layer": noise_layer, "noise_qubits": noise_qubits, "noise_per": noise_per}
        selection["noise_qubit_order"] = noise_qubit_order
        own = noise_from_text(problem, replay, None if model else target, noise=model, **selection) or result.noise
        say_source(noise, own)
        if readout is not None:
            own = with_readout(own, build_readout(readout, problem.qubits))
        plan = export_run(result, own, layers=layers, device=target)
        shots = plan.shots(error, confidence)
        circuits = plan.sample(samples, result.seed if seed is None else seed)
        circuits.save(out)
    report = {
        "out": str(out),
        "qubits": plan.problem.qubits,
        "layers": plan.layers,
        "overhead": plan.overhead,
        "error": error,
        "confidence": confidence,
        "shots": shots,
        "bases": circuits.bases,
        "samples": samples,
        "circuits": len(circuits),
        "seed": circuits.seed,
        "nu": {label: nu.tolist() for label, nu in plan.nu.items()},
        "warnings": messages,
    }
    if target is not None:
        report |= {"device": target.name, "physical_qubits": target.qubits_of(problem, replay)}
    if as_json:
        print_text(json.dumps(report))
        return
    if target is not None:
        print_text(f"device    {describe_qubits(target, problem, replay)}")
    each = f" in each of {len(circuits.bases)} bases" if len(circuits.bases) > 1 else ""
    print_text(f"overhead  {plan.overhead:.6g} over {plan.layers} layers on {plan.problem.qubits} qubits")
    print_text(f"shots     {shots:.3g}{each}, for the energy to ±{error:g} with confidence {confidence:g}")
    print_text(f"circuits  {len(circuits)} distinct in {samples} samples, seed {circuits.seed}")
    print_text(f"wrote     {out}")


def _integers(option: str, text: str, separator: str = ",") -> list[int]:
    try:
        return [int(part) for part in text.split(separator)]
    except ValueError:
        example = separator.join("012" if separator == "," else "01")
        raise InputError(f"{option} takes whole numbers, as in {example}, not {text!r}") from None


def _pairs(option: str, text: str | None) -> list[list[int]] | None:
    return None if text is None else [_integers(option, part, "-") for part in text.split(",")]


@click.command()
@click.argument("backend")
@click.option("--out", type=click.Path(path_type=Path), help="The noise file.  [default: BACKEND.learned.json]")
@click.option("--gates", metavar="0-1,3-4", help="The layer's pairs.  [default: as many as fit]")
@click.option("--qubits", metavar="0,1,2", help="The back end's qubits to learn on.  [default: all]")
@click.option("--noise", metavar="FILE", help="For aer: the rates per layer to plant.")
@_noise_options
@click.option("--coupling", metavar="0-1,1-2", help="For aer: the edges.  [default: the noise's]")
@click.option("--depths", metavar="0,4,16,32", help="Repetitions of the layer.")
@click.option("--twirls", default=16, show_default=True, help="Circuits for each basis and depth.")
@click.option("--shots", default=256, show_default=True, help="Shots for each circuit.")
@click.option("--seed", type=int, help="Fixes the twirls and the simulator.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def learn(
    backend: str,
    out: Path | None,
    gates: str | None,
    qubits: str | None,
    noise: str | None,
    noise_layer: str | None,
    noise_qubits: str | None,
    noise_per: str | None,
    noise_qubit_order: str | None,
    coupling: str | None,
    depths: str | None,
    twirls: int,
    shots: int,
    seed: int | None,
    as_json: bool,
) -> None:
    """Learn the Pauli noise of one layer of two-qubit gates on a simulated device.

    BACKEND is one of Qiskit's fake back ends, such as FakeVigoV2, or aer. No service is contacted.
    """
    out = check_writable(out or f"{backend}.learned.json")
    _refuse_overwrite(out, noise)
    with _reported_warnings() as messages:
        learned = learn_simulated(
            backend,
            _pairs("--gates", gates),
            None if qubits is None else _integers("--qubits", qubits),
            _pairs("--coupling", coupling),
            _noise(noise, noise_layer, noise_qubits, noise_per, noise_qubit_order),
            depths=None if depths is None else _integers("--depths", depths),
            twirls=twirls,
            shots=shots,
            seed=seed,
        )
    report = {"out": str(out), **encode_learned(learned), "warnings": messages}
    deliver((out, learned.save), printed=json.dumps(report) if as_json else str(learned))
    if not as_json:
        print_text(f"wrote {out}")
