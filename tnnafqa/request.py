"""Jobs from plain settings, as the command line and study files give them."""

import dataclasses
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._values import json_object, one_of
from .control.protocol import FeedbackLaw
from .control.schedule import Replay, Schedule
from .errors import InputError
from .job import LAWS, decode_schedule
from .noise.channels import expand, is_wildcard
from .noise.model import Noise
from .pauli import PauliSum
from .problems.generators import generate, is_generator
from .problems.problem import Problem
from .problems.readers import read_problem

_FLAGS = {"controls": "--control", "control": "--h-n"}


def _given(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None and value != ()}


def _refuse(settings: Mapping[str, Any], why: str) -> None:
    for name, value in _given(settings).items():
        flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
        raise InputError(f"{name}={value!r} ({flag}) would be ignored: {why}")


def build_problem(
    problem: str,
    *,
    kind: str | None = None,
    instance_seed: int | None = None,
    normalize: bool = False,
    driver: str | None = None,
    initial: str | None = None,
    **reading: Any,
) -> Problem:
    """`problem` is a file or a generator; `reading` holds the further options of `read_problem`."""
    if is_generator(problem) and not Path(problem).exists():
        _refuse(reading, f"{problem} is a generator, not a file; drop it")
        built = generate(problem, kind=kind, seed=instance_seed or 0)
    else:
        _refuse({"instance_seed": instance_seed or None}, f"{problem} is a file, not a generator; drop it")
        built = read_problem(problem, kind, **_given(reading))
    built = built.replace(driver=driver and parse_operator(driver, built.qubits), initial=initial)
    return built.normalized() if normalize else built


def parse_operator(text: str, qubits: int) -> PauliSum:
    """Terms such as "Z0 Z1=0.5, X*=-1", where a coefficient defaults to 1 and "X*" is X on every qubit."""
    terms = []
    for term in text.split(","):
        label, equals, coefficient = term.partition("=")
        value = _number(coefficient, f"the coefficient in {term.strip()!r}") if equals else 1.0
        terms += [(each, value) for each in (expand([label], qubits) if is_wildcard(label) else [label])]
    return PauliSum(terms, qubits)


def _number(text: str, name: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} must be a number, not {text!r}") from None


def build_noise(
    noise: str | None,
    qubits: int,
    *,
    noise_layer: int | str | None = None,
    noise_qubits: Any = None,
    noise_per: str | None = None,
) -> Noise | None:
    """`noise` is a file, or "depolarizing:RATE", "damping:RATE" or "dephasing:RATE", or several joined by "+"."""
    selection = {"noise_layer": noise_layer, "noise_qubits": noise_qubits}
    if noise is None:
        _refuse({**selection, "noise_per": noise_per}, "there is no noise; drop it, or give --noise")
        return None
    if Path(noise).exists() or not is_generator(noise):
        from .noise.readers import read_noise

        if isinstance(noise_layer, str) and noise_layer != "sum":
            noise_layer = _whole_numbers(noise_layer, "the noise layer must be a number or 'sum'", 1)[0]
        if isinstance(noise_qubits, str) and noise_qubits != "compact":
            noise_qubits = _whole_numbers(noise_qubits, "the noise qubits must be as in 3,4,7 or 'compact'")
        return read_noise(noise, noise_layer, qubits=noise_qubits, per=noise_per)
    _refuse(selection, f"{noise} is not a file; drop it")
    rates: dict[str, float] = {}
    for part in re.split(r"\+(?=[a-z])", noise):
        family, _, text = part.partition(":")
        one_of("the noise model", family, ("depolarizing", "damping", "dephasing"))
        rate = _number(text, f"the rate in {part!r}")
        if family == "depolarizing":
            model = Noise.depolarizing(qubits, rate)
        else:
            model = Noise.damping(qubits, *((rate, 0.0) if family == "damping" else (0.0, rate)))
        rates |= {label: rates.get(label, 0.0) + value for label, value in model.rates.items()}
    return Noise(rates, noise_per or "time")


def _whole_numbers(text: str, requirement: str, count: int | None = None) -> list[int]:
    parts = text.split(",")
    if count not in (None, len(parts)) or not all(re.fullmatch(r" *-?[0-9]{1,9} *", part) for part in parts):
        raise InputError(f"{requirement}, not {text!r}")
    return [int(part) for part in parts]


def build_protocol(qubits: int, *, law: str | None = None, replay: str | None = None, **settings: Any) -> FeedbackLaw:
    """A law by name, by default NAFQA where there are controls and FQA otherwise; or a file to replay."""
    given = _given(settings)
    if replay is not None:
        _refuse({"law": law, **given}, "a replay takes everything from its schedule; drop it")
        return Replay(read_schedule(replay))
    law = one_of("law", law or ("nafqa" if "controls" in given else "fqa"), tuple(LAWS))
    for name in given:
        takers = [key for key, kind in LAWS.items() if name in {f.name for f in dataclasses.fields(kind)}]
        if law not in takers:
            remedy = "add --control" if takers == ["nafqa"] and law == "fqa" else f"use --law {' or '.join(takers)}"
            _refuse({name: given[name]}, f"the law is {law}; drop it, or {remedy}")
    if isinstance(given.get("gain"), str) and given["gain"] != "auto":
        given["gain"] = _number(given["gain"], "a gain other than 'auto'")
    if isinstance(given.get("control"), str):
        given["control"] = parse_operator(given["control"], qubits)
    return LAWS[law](**given)


def read_schedule(path: str) -> Schedule:
    """From a result file, from the output of `run --json`, or from JSON with the arguments of `Schedule`."""
    try:
        content = Path(path).read_bytes()
        if content.startswith((b"\x89HDF", b"CDF")):
            from .results.files import load

            return load(path).schedule
        data = json.loads(content, object_pairs_hook=json_object)
    except OSError as error:
        raise InputError(f"can't read the schedule {path}: {error.strerror}") from error
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is neither a result file nor a schedule in JSON: {error}") from error
    return decode_schedule(data.get("schedule", data) if isinstance(data, dict) else data)
