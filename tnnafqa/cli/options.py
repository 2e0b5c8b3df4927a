"""The options that describe a job, and the job that they describe."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from ..control.registry import LAWS
from ..control.text import parse_operator
from ..engines.registry import METHODS, build_method
from ..hardware.from_text import build_device, describe_qubits, noise_from_text
from ..noise.model import Noise
from ..problems.problem import Problem
from ..problems.readers import FORMATS
from ..results.job import Job
from ..running.from_text import TEXT_KINDS, build_problem, build_protocol
from ..support.console import say
from .declared import Placeholder

F = TypeVar("F", bound=Callable[..., Any])

PROBLEM_HELP = """PROBLEM is a file, or a generator: path:50, ring:50, ladder:20, grid:4x25, regular:40,3,
regular:40,3,connected, heavy-hex:3x3, heavy-hex:156, complete:12, spin-glass:12, sk:24, tfim:60 or heisenberg:20.
device:FakeFez is the working graph of a fake back end, and with --device the word device is that of its chosen
qubits."""


def _together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _option(name: str, kind: Any, text: str, *names: str, **more: Any) -> Any:
    """`kind` is int, or a list of choices, or for any text the word that stands for it in the help."""
    if isinstance(kind, str):
        return click.option(name, *names, metavar=kind, help=text, **more)
    if kind is int:
        return click.option(name, *names, type=int, metavar="N", help=text, **more)
    return click.option(name, *names, type=click.Choice(list(kind)), help=text, **more)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
dry_run_option = click.option("--dry-run", is_flag=True, help="Print the method, time and memory, and run nothing.")
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")

problem_options = _together(
    click.argument("problem"),
    _option("--kind", TEXT_KINDS, "What the graph or file describes.  [default: from the content]"),
    click.option("--penalty", type=float, metavar="X", help="For independent-set and max-clique.  [default: 2]"),
    _option("--instance-seed", int, "Picks the instance of a random generator.  [default: 0]"),
    click.option("--normalize", is_flag=True, help="Scale the largest weight or field to 1."),
    click.option("--reference-energy", type=float, metavar="E", help="A known optimum, in place of the search."),
    _option("--format", FORMATS, "The file's format.  [default: from the content]"),
    _option("--qubit-order", ("left", "right"), "Where qubit 0 is in a file's Pauli strings.  [default: right]"),
    _option("--decimal", (".", ","), "The file's decimal mark, where it is ambiguous."),
    _option("--select", "N|NAME", "Which graph or sheet of the file, counted from 0."),
)

device_options = _together(
    _option("--device", "NAME", "One of Qiskit's fake back ends, such as FakeFez, for its couplings and noise."),
    _option("--device-qubits", "LIST", "The physical qubits to use, as in 3,4,7.  [default: all that work]"),
    _option("--device-learned", "FILE", "Learned layers that stand in for the calibration. Repeatable.", multiple=True),
    _option("--readout", "P|Q=P,…", "The chance of a flipped bit, on every qubit or as in 0=0.01,3=0.02."),
)

initial_option = click.option(
    "--initial",
    metavar="STATE",
    help="One of 0 1 + - r l, one for each qubit, driver-ground, dicke:K, or a vector in a .npy file. It also sets the "
    "filling of hubbard:.  [default: the problem's own, which is + on a graph]",
)

dynamics_options = _together(
    _option("--driver", "TERMS", "The driver H_d, as in 'X*=-1, Z0 Z1=0.5'."),
    initial_option,
    _option("--noise", "NOISE", "A file, or depolarizing:RATE, damping:RATE or dephasing:RATE, joined by +."),
    _option("--noise-layer", "N|sum", "Which learned layer of the noise file."),
    _option("--noise-qubits", "LIST|compact", "The physical qubit of each of the problem's, as in 3,4,7."),
    _option("--noise-per", ("time", "layer"), "The unit of the noise's rates, where it does not say."),
    _option("--noise-qubit-order", ("left", "right"), "Where qubit 0 is in the noise file's dense labels."),
    device_options,
)

job_options = _together(
    problem_options,
    dynamics_options,
    click.option("--law", cls=Placeholder, registry=LAWS,
                 help="The feedback law.  [default: fqa; nafqa with --control; qaoa with --gammas]"),
    _option("--replay", "FILE", "Run the schedule of a result file or a JSON file, open loop."),
    click.option("--method", cls=Placeholder, registry=METHODS, default="auto", help="The engine.  [default: auto]"),
    _option("--observable", "LABEL", "A Pauli string, magnetisation, correlations, variance, entropy, or "
            "'NAME: TERMS'. Repeatable.", "observables", multiple=True),
    _option("--seed", int, "Makes the run repeatable.  [default: drawn and reported]"),
    _option("--workers", int, "The most threads to use.  [default: all cores]"),
    _option("--memory-limit", "SIZE", "Such as 64GB.  [default: the machine's memory]"),
)  # fmt: skip

_READING = ("format", "qubit_order", "decimal", "select")
_PROBLEM = ("kind", "penalty", "instance_seed", "normalize", "reference_energy", "driver", "initial", *_READING)
_NOISE = ("noise", "noise_layer", "noise_qubits", "noise_per", "noise_qubit_order", "readout")
_DEVICE = ("device", "device_qubits", "device_learned")
_RECORDING = ("purity", "samples", "stop_at_overshoot", "seed", "on_device")


def _some(options: dict[str, Any], names: Any) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def problem_from(options: dict[str, Any]) -> Problem:
    source = options["problem"]
    if source == "device" and options.get("device") and not Path(source).exists():
        source = ",".join(filter(None, [f"device:{options['device']}", options["device_qubits"]]))
    problem = build_problem(source, **_some(options, _PROBLEM))
    if problem.source:
        say(f"Read {problem.name}: {problem.source}")
    return problem


def say_source(path: str | None, noise: Noise | None) -> None:
    if path is not None and noise is not None and noise.source:
        say(f"Read {Path(path).name}: {noise.source}")


def job_from(options: dict[str, Any]) -> Job:
    problem = problem_from(options)
    observables: list[Any] = []
    for text in options.get("observables", ()):
        name, colon, terms = text.rpartition(":")
        observables.append({name.strip(): parse_operator(terms, problem.qubits)} if colon else text)
    method_settings = METHODS.from_text(_some(options, METHODS.settings()), problem.qubits)
    protocol = build_protocol(problem.qubits, **_some(options, ["law", "replay", *LAWS.settings()]))
    device = build_device(**_some(options, _DEVICE))
    noise = noise_from_text(problem, protocol, device, **_some(options, _NOISE))
    say_source(options.get("noise"), noise)
    if device is not None and not options.get("quiet"):
        say(f"Device {describe_qubits(device, problem, protocol)}.")
    return Job(
        problem,
        protocol,
        noise,
        build_method(options.get("method", "auto"), **method_settings),
        observables,  # type: ignore[arg-type]
        **_some(options, _RECORDING),
    )
