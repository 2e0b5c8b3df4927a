"""Problems, noise and protocols from the text of the command line and of study files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..control.protocol import FeedbackLaw
from ..control.registry import LAWS, build_law
from ..control.schedule import Replay
from ..control.text import parse_operator
from ..formats.schedules import read_schedule
from ..noise.model import Noise
from ..noise.readers import read_noise
from ..problems.constrained import independent_set, max_clique
from ..problems.generators import generate, is_generator
from ..problems.problem import Problem
from ..problems.readers import FILE_KINDS, read_problem
from ..support.errors import InputError
from ..support.values import number_from, one_of

_CONSTRAINED = {"independent-set": independent_set, "max-clique": max_clique}
TEXT_KINDS = (*FILE_KINDS, *_CONSTRAINED)


def _given(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None and value != ()}


def refuse_settings(settings: Mapping[str, Any], why: str) -> None:
    for name, value in _given(settings).items():
        of_law = LAWS.settings().get(name)
        flag = of_law.flag(name) if of_law else "--" + name.replace("_", "-")
        raise InputError(f"{name}={value!r} ({flag}) would be ignored: {why}")


def build_problem(
    problem: str,
    *,
    kind: str | None = None,
    instance_seed: int | None = None,
    normalize: bool = False,
    driver: str | None = None,
    initial: str | None = None,
    penalty: float | None = None,
    reference_energy: float | None = None,
    **reading: Any,
) -> Problem:
    """`problem` is a file or a generator; `reading` holds the further options of `read_problem`."""
    if kind is not None:
        one_of("kind", kind, TEXT_KINDS)
    constrained = _CONSTRAINED.get(kind or "")
    if constrained is None:
        refuse_settings({"penalty": penalty}, "only the kinds independent-set and max-clique have one; drop it")
    try:
        built = _plain_problem(problem, "maxcut" if constrained else kind, instance_seed, reading)
    except InputError as error:
        if constrained is None:
            raise
        fault = re.sub(r"; (?:give kind=|leave the kind).*", "", str(error))  # Another kind would be another problem.
        raise type(error)(f"the kind {kind} needs a plain graph, such as MaxCut has: {fault}") from None
    if constrained is not None:
        built = constrained(built, **_given({"penalty": penalty}))
    operator = driver and parse_operator(driver, built.qubits)
    built = built.replace(driver=operator, initial=initial, reference_energy=reference_energy)
    return built.normalized() if normalize else built


def _plain_problem(problem: str, kind: str | None, instance_seed: int | None, reading: dict[str, Any]) -> Problem:
    if is_generator(problem) and not Path(problem).exists():
        refuse_settings(reading, f"{problem} is a generator, not a file; drop it")
        return generate(problem, kind=kind, seed=instance_seed or 0)
    refuse_settings({"instance_seed": instance_seed or None}, f"{problem} is a file, not a generator; drop it")
    return read_problem(problem, kind, **_given(reading))


def build_noise(
    noise: str | None,
    qubits: int,
    *,
    noise_layer: int | str | None = None,
    noise_qubits: Any = None,
    noise_per: str | None = None,
    noise_qubit_order: str | None = None,
) -> Noise | None:
    """`noise` is a file, or "depolarizing:RATE", "damping:RATE" or "dephasing:RATE", or several joined by "+"."""
    selection = {"noise_layer": noise_layer, "noise_qubits": noise_qubits, "noise_qubit_order": noise_qubit_order}
    if noise is None:
        refuse_settings({**selection, "noise_per": noise_per}, "there is no noise; drop it, or give --noise")
        return None
    if Path(noise).exists() or not is_generator(noise):
        if isinstance(noise_qubits, str) and noise_qubits != "compact":
            noise_qubits = whole_numbers(noise_qubits, "the noise qubits must be as in 3,4,7 or 'compact'")
        return read_noise(noise, noise_layer, qubits=noise_qubits, per=noise_per, qubit_order=noise_qubit_order)
    refuse_settings(selection, f"{noise} is not a file; drop it")
    rates: dict[str, float] = {}
    for part in re.split(r"\+(?=[a-z])", noise):
        family, _, text = part.partition(":")
        one_of("the noise model", family, ("depolarizing", "damping", "dephasing"))
        rate = number_from(text, f"the rate in {part!r}")
        if family == "depolarizing":
            model = Noise.depolarizing(qubits, rate)
        else:
            model = Noise.damping(qubits, *((rate, 0.0) if family == "damping" else (0.0, rate)))
        rates |= {label: rates.get(label, 0.0) + value for label, value in model.rates.items()}
    return Noise(rates, noise_per or "time")


def build_readout(readout: str | float, qubits: int) -> dict[int, float]:
    """One probability for all the qubits, or text such as "0=0.01,3=0.02"."""
    if not isinstance(readout, str):
        return dict.fromkeys(range(qubits), readout)
    if "=" not in readout:
        return dict.fromkeys(range(qubits), number_from(readout, "the readout error"))
    chances: dict[int, float] = {}
    for part in readout.split(","):
        name, _, text = part.partition("=")
        (qubit,) = whole_numbers(name, "the readout must be as in 0.02 or 0=0.01,3=0.02, with a qubit before each =")
        if qubit in chances:
            raise InputError(f"the readout {readout!r} names qubit {qubit} twice; give it once")
        chances[qubit] = number_from(text, f"the readout error in {part!r}")
    return chances


def whole_numbers(text: str, requirement: str) -> list[int]:
    parts = text.split(",")
    if not all(re.fullmatch(r" *-?[0-9]{1,9} *", part) for part in parts):
        raise InputError(f"{requirement}, not {text!r}")
    return [int(part) for part in parts]


def build_protocol(qubits: int, *, law: str | None = None, replay: str | None = None, **settings: Any) -> FeedbackLaw:
    """A law by name, by default NAFQA where there are controls and FQA otherwise; or a file to replay."""
    given = _given(settings)
    if replay is not None:
        refuse_settings({"law": law, **given}, "a replay takes everything from its schedule; drop it")
        return Replay(read_schedule(replay))
    return build_law(law, qubits, given)
