"""A study file: TOML with the keys of `tnnafqa run`, read into the arguments of `sweep`."""

import glob
import itertools
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from .._files import PathLike
from .._values import suggestion
from ..control.protocol import FeedbackLaw
from ..engines.methods import Auto, build_method, settings_of
from ..errors import InputError
from ..noise.model import Noise
from ..problems.generators import is_generator
from ..problems.problem import Problem
from ..problems.readers.text import read_text
from ..request import build_noise, build_protocol, parse_operator
from .grid import problem_from_text, setting

_TEXT, _WHOLE, _NUMBER, _FLAG = (str,), (int,), (int, float), (bool,)
_KINDS = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}
# Each axis's keys, with the types that one value may have.
_GROUPS: dict[str, dict[str, tuple[type, ...]]] = {
    "problem": {
        **dict.fromkeys(("problem", "kind", "format", "qubit_order", "decimal", "driver", "initial"), _TEXT),
        "normalize": _FLAG,
    },
    "protocol": {
        **dict.fromkeys(("law", "replay", "control", "uncontrolled", "h_n", "evolution"), _TEXT),
        **dict.fromkeys(("layers", "substeps", "shots"), _WHOLE),
        **dict.fromkeys(("dt", "threshold", "limit"), _NUMBER),
        "gain": _TEXT + _NUMBER,
    },
    "noise": {"noise": _TEXT, "noise_layer": _TEXT + _WHOLE, "noise_qubits": _TEXT + _WHOLE, "noise_per": _TEXT},
    "method": {
        **dict.fromkeys(("method", "sampler", "kernel"), _TEXT),
        **dict.fromkeys(("max_bond", "trajectories", "replicas"), _WHOLE),
        "cutoff": _NUMBER,
    },
}
_GENERAL: dict[str, tuple[type, ...]] = {
    "sizes": _WHOLE, "instances": _WHOLE, "observable": _TEXT,
    "seed": _WHOLE, "samples": _WHOLE, "purity": _FLAG, "stop_at_overshoot": _FLAG,
}  # fmt: skip
_TYPES = _GENERAL | {key: kinds for group in _GROUPS.values() for key, kinds in group.items()} | {"label": _TEXT}
_LISTS = ("control", "noise_qubits")  # one value of these is itself a list
_SEVERAL = ("sizes", "instances", "observable")  # the general keys that take a list
_ARGUMENTS = {"problem": "problems", "protocol": "protocols", "noise": "noise", "method": "methods"}


def read_study(path: PathLike) -> dict[str, Any]:
    """The arguments of `sweep`. Files are found from the study's own folder."""
    try:
        return _arguments(_parsed(Path(path)), Path(path).absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def files_of(path: PathLike) -> list[str]:
    """The problem, noise and replay files that a valid study names, at any size and instance."""
    found: list[str] = []
    for text in _sources(_parsed(Path(path))):
        parts = re.split(r"\{n\}|\{instance\}", _located(text, Path(path).absolute().parent))
        numbered = re.compile("[0-9]+".join(map(re.escape, parts)))
        found += filter(numbered.fullmatch, glob.glob("*".join(map(glob.escape, parts))))
    return found


def _sources(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        value = [value[key] for key in ("problem", "noise", "protocol", "replay") if key in value]
    if isinstance(value, list):
        for item in value:
            yield from _sources(item)
    else:
        yield value


def _parsed(path: Path) -> dict[str, Any]:
    try:
        text, _ = read_text(path)
    except InputError as error:
        if path.is_file():  # the problem reader's advice would mislead
            raise InputError(f"{str(error).partition(';')[0]}; a study is a TOML text file") from None
        raise
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'this is not valid TOML: {error}; write lines such as problem = "path:8" and dt = 0.07, '
            "with straight quotes, and / in paths"
        ) from None


def _arguments(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    tables = {}
    for name in _GROUPS:
        value = document.get(name)
        listed: list[Any] = value if isinstance(value, list) else [value]
        if listed and all(isinstance(item, dict) for item in listed):
            del document[name]
            tables[name] = [_checked(table, [*_GROUPS[name], "label"], name) for table in listed]
    top = _checked(document, [key for key in _TYPES if key != "label"], None)
    arguments = {key: top[key] for key in _GENERAL if key in top}
    observables = arguments.pop("observable", [])
    arguments["observables"] = partial(_observables, observables if isinstance(observables, list) else [observables])
    for name, keys in _GROUPS.items():
        shared = {key: value for key, value in top.items() if key in keys}
        entries: dict[str, Any] = {}
        for table in tables.get(name, [{}]):
            for label, settings in _expanded(name, shared, table):
                if label in entries:
                    raise InputError(f"two {name} entries would be labelled {label!r}; drop one, or give each a label")
                entries[label] = _value(name, settings, folder, "sizes" in top)
        arguments[_ARGUMENTS[name]] = entries
    return arguments


def _checked(table: Mapping[str, Any], known: list[str], group: str | None) -> dict[str, Any]:
    checked = {}
    for written, value in table.items():
        key = written.replace("-", "_")
        if key not in known:
            where = f" in [[{group}]]" if group else ""
            if group and key in _TYPES:
                raise InputError(f"the key {written!r} does not belong{where}; move it above the first table")
            near = suggestion(key.lower(), known if group else [*known, "protocol"])
            raise InputError(f"unknown key {written!r}{where}{near or '; the keys are ' + ', '.join(known)}")
        if key in checked:
            raise InputError(f"the key {key!r} is given twice, once with hyphens; keep one")
        _check_value(key, value, 2 if key in (*_LISTS, "problem") else int(key not in _GENERAL or key in _SEVERAL))
        if value == [] and key not in ("control", "observable"):
            raise InputError(f"{written} = [] leaves nothing to run; list a value, or drop the key")
        checked[key] = value
    return checked


def _check_value(key: str, value: Any, depth: int) -> None:
    if isinstance(value, list) and depth:
        for item in value:
            _check_value(key, item, depth - 1)
    elif type(value) not in _TYPES[key]:
        kinds = [kind for kind in _TYPES[key] if kind is not int or float not in _TYPES[key]]
        raise InputError(f"{key} must be {' or '.join(_KINDS[kind] for kind in kinds)}, not {value!r:.80}")


def _expanded(name: str, shared: dict[str, Any], table: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """Each combination of a table's lists, labelled by what the table sets and by what varies."""
    own = {key: value for key, value in table.items() if key != "label"}
    choices = {key: _choices(key, value) for key, value in (shared | own).items()}
    if isinstance(table.get("label"), list):
        raise InputError(f"label must be text in quotes, not {table['label']!r:.80}")
    lead = "law" if name == "protocol" else name
    shown = [key for key in choices if len(choices[key]) > 1 or (key in own and "label" not in table)]
    entries = []
    for values in itertools.product(*choices.values()):
        settings = dict(zip(choices, values, strict=True))
        if name == "problem" and "problem" not in settings:
            raise InputError('the study names no problem; add a line such as problem = "path:8"')
        law = "replay" if "replay" in settings else "nafqa" if settings.get("control") else "fqa"
        head = settings.get(lead, {"protocol": law, "noise": "none", "method": "auto"}.get(name))
        heads = [table["label"]] if "label" in table else []
        if not heads or lead in shown:
            heads.append(f"{head[0]} and {len(head) - 1} more" if isinstance(head, list) and head else head)
        rest = [setting(key, settings[key]) for key in shown if key != lead and settings[key] != []]
        entries.append((" ".join(map(str, heads + rest)), settings))
    return entries


def _choices(key: str, value: Any) -> list[Any]:
    if not isinstance(value, list):
        return [value]
    if key in _LISTS and not any(isinstance(item, list) for item in value):
        return [value]
    return value


def _value(name: str, settings: dict[str, Any], folder: Path, sized: bool) -> Any:
    """What `sweep` takes for one entry."""
    if name == "method":
        return build_method(settings.get("method", "auto"), **{key: settings.get(key) for key in settings_of(Auto())})
    if name != "problem":
        return partial(_protocol if name == "protocol" else _noise, settings, folder)
    source = settings.pop("problem")
    if not isinstance(source, list):
        build = partial(problem_from_text, _located(source, folder), **settings)
        return build if sized else partial(build, None)
    return [problem_from_text(_located(item, folder), None, 0, **settings) for item in source]


def _located(text: str, folder: Path) -> str:
    return text if is_generator(text) else str(folder / Path(text).expanduser())


def _filled(text: str, problem: Problem) -> str:
    qubits = {"middle": problem.qubits // 2, "last": problem.qubits - 1}

    def qubit(found: re.Match[str]) -> str:
        parts = re.fullmatch(r" *(middle|last) *(?:([+-]) *([0-9]{1,9}) *)?", found[1])
        if parts is None:
            raise InputError(f"unknown qubit {found[0]} in {text!r}; use {{middle}}, {{last}} or as in {{middle+1}}")
        return str(qubits[parts[1]] + (int(parts[2] + parts[3]) if parts[2] else 0))

    return re.sub(r"\{([^{}]*)\}", qubit, text)


def _protocol(settings: Mapping[str, Any], folder: Path, problem: Problem) -> FeedbackLaw:
    given = dict(settings)
    controls = given.pop("control", [])
    given["controls"] = tuple(_filled(c, problem) for c in ([controls] if isinstance(controls, str) else controls))
    if "h_n" in given:
        given["control"] = _filled(given.pop("h_n"), problem)
    if "replay" in given:
        given["replay"] = str(folder / given["replay"])
    return build_protocol(problem.qubits, **given)


def _noise(settings: Mapping[str, Any], folder: Path, problem: Problem) -> Noise | None:
    given = dict(settings)
    source = given.pop("noise", None)
    if source == "none":  # the baseline in a list, whose other entries the further settings describe
        return None
    return build_noise(source if source is None else _located(source, folder), problem.qubits, **given)


def _observables(texts: list[str], problem: Problem) -> list[Any]:
    found: list[Any] = []
    for text in texts:
        name, colon, terms = text.rpartition(":")
        filled = _filled(terms, problem)
        # One with {middle} keeps that as its name, so that it is the same observable at every size.
        named = colon or filled != terms
        found.append({name.strip() if colon else text: parse_operator(filled, problem.qubits)} if named else text)
    return found
