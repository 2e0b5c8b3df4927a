"""The options that describe a job, and the job that they describe."""

import json
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import click

from ..engines.methods import METHODS, Auto, build_method, settings_of
from ..job import LAWS, Job
from ..problems.problem import KINDS, Problem
from ..problems.readers import FORMATS
from ..request import build_noise, build_problem, build_protocol, parse_operator
from ..results.summary import strict

F = TypeVar("F", bound=Callable[..., Any])

PROBLEM_HELP = """PROBLEM is a file, or a generator: path:50, ring:50, ladder:20, grid:4x25, regular:40,3,
heavy-hex:3x3, complete:12, spin-glass:12, tfim:60 or heisenberg:20."""


def _together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _option(name: str, kind: Any, text: str, *names: str, **more: Any) -> Any:
    metavar = {int: "N", float: "X"}.get(kind) if isinstance(kind, type) else None
    if isinstance(kind, str):
        kind, metavar = str, kind
    kind = kind if isinstance(kind, type) else click.Choice(list(kind))
    return click.option(name, *names, type=kind, metavar=metavar, help=text, **more)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")

problem_options = _together(
    click.argument("problem"),
    _option("--kind", KINDS, "What the graph or file describes.  [default: from the content]"),
    _option("--instance-seed", int, "Picks the instance of a random generator.  [default: 0]"),
    click.option("--normalize", is_flag=True, help="Scale the largest weight or field to 1."),
    _option("--format", FORMATS, "The file's format.  [default: from the content]"),
    _option("--qubit-order", ("left", "right"), "Where qubit 0 is in a file's Pauli strings.  [default: right]"),
    _option("--decimal", (".", ","), "The file's decimal mark, where it is ambiguous."),
)

dynamics_options = _together(
    _option("--driver", "TERMS", "The driver H_d, as in 'X*=-1, Z0 Z1=0.5'."),
    _option("--initial", "STATE", "One of 0 1 + - r l, or one for each qubit.  [default: +]"),
    _option("--noise", "NOISE", "A file, or depolarizing:RATE, damping:RATE or dephasing:RATE, joined by +."),
    _option("--noise-layer", "N|sum", "Which learned layer of the noise file."),
    _option("--noise-qubits", "LIST|compact", "The physical qubit of each of the problem's, as in 3,4,7."),
    _option("--noise-per", ("time", "layer"), "The unit of the noise's rates, where it does not say."),
    _option("--dt", float, "The length of a layer.  [default: 0.07]"),
    _option("--gain", "X|auto", "Scales β.  [default: auto]"),
    _option("--control", "LABEL", "A channel to control, such as Y25, 'Y*' or D3; selects NAFQA. Repeatable.",
            "controls", multiple=True),
)  # fmt: skip

job_options = _together(
    problem_options,
    _option("--layers", int, "How many layers.  [default: 40]"),
    dynamics_options,
    _option("--threshold", float, "NAFQA's most negative rate.  [default: -0.15]"),
    _option("--uncontrolled", ("cancel", "keep"), "What NAFQA does with other channels.  [default: cancel]"),
    _option("--law", LAWS, "The feedback law.  [default: fqa, or nafqa with --control]"),
    _option("--limit", float, "LC-DFS's largest |γ|.  [default: 1]"),
    _option("--h-n", "TERMS", "LC-DFS's H_n, written like --driver.", "control"),
    _option("--replay", "FILE", "Run the schedule of a result file or a JSON file, open loop."),
    _option("--evolution", ("trotter", "continuous"), "The circuit, or the master equation.  [default: trotter]"),
    _option("--substeps", int, "Splittings of a continuous layer.  [default: enough for 1e-4 per qubit]"),
    _option("--shots", int, "Measurements of each string that the controller gets.  [default: exact]"),
    _option("--method", METHODS, "The engine.  [default: auto]", default="auto"),
    _option("--max-bond", int, "The bond cap of mps and mpo.  [default: 64]"),
    _option("--cutoff", float, "The relative weight that a split may discard.  [default: mps 1e-10, mpo 1e-18]"),
    _option("--trajectories", int, "The most states that one replica stores.  [default: 64]"),
    _option("--replicas", int, "Independent ensembles, for the error bars.  [default: 8]"),
    _option("--sampler", ("branching", "independent"), "How trajectories are drawn.  [default: branching]"),
    _option("--kernel", ("compiled", "quimb"), "What runs mps.  [default: compiled]"),
    _option("--observable", "LABEL", "A Pauli string, magnetisation, correlations, or 'NAME: TERMS'. Repeatable.",
            "observables", multiple=True),
    _option("--seed", int, "Makes the run repeatable.  [default: drawn and reported]"),
    _option("--workers", int, "The most threads to use.  [default: all cores]"),
    _option("--memory-limit", "SIZE", "Such as 64GB.  [default: the machine's memory]"),
)  # fmt: skip

_PROBLEM = ("kind", "instance_seed", "normalize", "format", "qubit_order", "decimal", "driver", "initial")
_NOISE = ("noise_layer", "noise_qubits", "noise_per")
_PROTOCOL = (
    "law", "replay", "dt", "layers", "gain", "controls", "threshold", "uncontrolled", "limit", "control",
    "evolution", "substeps", "shots",
)  # fmt: skip
_RECORDING = ("purity", "samples", "stop_at_overshoot", "seed")


def _some(options: dict[str, Any], names: Any) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def problem_from(options: dict[str, Any]) -> Problem:
    problem = build_problem(options["problem"], **_some(options, _PROBLEM))
    if problem.source:
        click.echo(f"Read {problem.name}: {problem.source}", err=True)
    return problem


def job_from(options: dict[str, Any]) -> Job:
    problem = problem_from(options)
    observables: list[Any] = []
    for text in options.get("observables", ()):
        name, colon, terms = text.rpartition(":")
        observables.append({name.strip(): parse_operator(terms, problem.qubits)} if colon else text)
    return Job(
        problem,
        build_protocol(problem.qubits, **_some(options, _PROTOCOL)),
        build_noise(options["noise"], problem.qubits, **_some(options, _NOISE)),
        build_method(options.get("method", "auto"), **_some(options, settings_of(Auto()))),
        observables,  # type: ignore[arg-type]
        **_some(options, _RECORDING),
    )


def print_json(data: Any) -> None:
    sys.set_int_max_str_digits(0)  # a degeneracy can have thousands of digits
    click.echo(json.dumps(strict(data), allow_nan=False))
