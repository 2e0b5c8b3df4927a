"""The methods that the package knows, and `Auto`, which stands for any of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeGuard

from ..support.errors import InputError
from ..support.registry import Registry
from ..support.settings import Setting, declare, declared, defaults_of, further_settings, settings_of
from ..support.values import FrozenMap, assign, one_of, positive
from .base import Goal, Method, Offer, Workload
from .chain.methods import MPO, MPS
from .dense.methods import Dense, Statevector
from .graph.methods import PEPS
from .graph.mixed.method import PEPO

METHODS: Registry[Method] = Registry("method")

_USUAL_SECONDS = 600.0
TOLERANCE = Setting("Raise the settings until r is this accurate at every layer.", positive, (int, float))
TIME_LIMIT = Setting(
    "How long the search for a tolerance may take.",
    positive,
    (int, float),
    metavar="SECONDS",
    default_text=f"{_USUAL_SECONDS:g}",
)


@dataclass(frozen=True, init=False, repr=False)
class Auto(Method):
    """Choose a method for the job, among those that take every setting given here.

    Any setting of any method can be given as a keyword. With a `tolerance`, the run starts cheap, or from the settings
    given, and raises them until `ratio_error` plus two standard errors is within it at every layer. After
    `time_limit` seconds, by default 600, it returns its best run with a warning.

    >>> from tnnafqa import FQA, generate, simulate
    >>> result = simulate(generate("path:100"), FQA(layers=41), method=Auto(tolerance=1e-4))
    >>> round(float(result.ratio[-1]), 4), result.attempts[-1].error < 1e-4
    (0.8387, True)
    """

    # These have fields because they can be given by position. Their checks are those of the methods.
    max_bond: int | None = None
    cutoff: float | None = None
    trajectories: int | None = None
    replicas: int | None = None
    sampler: str | None = None
    kernel: str | None = None
    tolerance: float | None = declare(None, TOLERANCE)
    time_limit: float | None = declare(None, TIME_LIMIT)
    _further: Mapping[str, Any] | None = further_settings()

    family = "none"
    automatic = True

    def __init__(
        self,
        max_bond: int | None = None,
        cutoff: float | None = None,
        trajectories: int | None = None,
        replicas: int | None = None,
        sampler: str | None = None,
        kernel: str | None = None,
        tolerance: float | None = None,
        time_limit: float | None = None,
        _further: Mapping[str, Any] | None = None,  # A copy made from the dataclass's fields passes this one too.
        **settings: Any,
    ) -> None:
        further = dict(_further or {})
        given = {"max_bond": max_bond, "cutoff": cutoff, "trajectories": trajectories, "replicas": replicas}
        of_goal = {"tolerance": tolerance, "time_limit": time_limit}
        fields = defaults_of(type(self))
        assign(self, **(fields | given | {"sampler": sampler, "kernel": kernel} | of_goal))
        for name, value in settings.items():
            if name in fields:
                assign(self, **{name: value})
            else:
                further[one_of("a setting of Auto", name, tuple(fields | METHODS.settings()))] = value
        if further:
            assign(self, _further=further)
        self.__post_init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.tolerance is None and self.time_limit is not None:
            raise InputError("time_limit (--time-limit) would be ignored; drop it, or give a tolerance (--tolerance)")
        known, further = METHODS.settings(), {}
        for name, value in passed_on(self).items():
            checked = known[name].check(name, value)
            if name in (self._further or {}):
                further[name] = checked
            else:
                assign(self, **{name: checked})
        if self._further is not None:
            assign(self, _further=FrozenMap(further) if further else None)

    @property
    def goal(self) -> Goal | None:
        return None if self.tolerance is None else Goal(self.tolerance, self.time_limit or _USUAL_SECONDS)

    def __repr__(self) -> str:
        """Sweeps label a method by this, so the settings that came later are shown only where they are given."""
        unset = [name for name in ("tolerance", "time_limit") if getattr(self, name) is None]
        listed = ", ".join(f"{name}={value!r}" for name, value in settings_of(self).items() if name not in unset)
        return f"{type(self).__name__}({listed})"

    def _unchosen(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError("Auto has no engine and no cost until a method has been chosen")

    build_engines = memory = seconds = _unchosen


METHODS.register("auto", Auto)
METHODS.register("mps", MPS)
METHODS.register("mpo", MPO)
METHODS.register("statevector", Statevector)
METHODS.register("dense", Dense)
METHODS.register("peps", PEPS)
METHODS.register("pepo", PEPO)


def is_method(value: object) -> TypeGuard[Method]:
    return isinstance(value, Method)


def name_of(method: Method) -> str:
    """The registered name. A subclass that only changes defaults goes by its base, and any other is an error."""
    for kind in type(method).__mro__:
        name = METHODS.name_of(kind)
        if name is not None:
            return name
        overridden = [member for member in vars(kind) if hasattr(Method, member) and not member.startswith("_")]
        if overridden:
            break
    raise InputError(f"{type(method).__name__} is an unknown method; use one of {class_names(METHODS.kinds.values())}")


def class_names(kinds: Iterable[type[Method]]) -> str:
    return " or ".join(kind.__name__ for kind in kinds)


def build_method(name: str, **settings: Any) -> Method:
    """A method by name. Settings that are None are left out, and one that it would ignore is an error."""
    kind = METHODS.kind(name)
    given = {key: value for key, value in settings.items() if value is not None}
    for key, value in given.items():
        if not kind.automatic and key not in defaults_of(kind):
            takers = METHODS.defaults(key)
            flag = f" ({METHODS.settings()[key].flag(key)})" if takers else ""
            remedy = f", or choose {' or '.join(takers)}" if takers else ""
            raise InputError(f"the method {name} would ignore {key}={value!r}{flag}; drop it{remedy}")
    return kind(**given)


def passed_on(asked: Method) -> dict[str, Any]:
    """The settings that an automatic method was given for the one that it will choose."""
    known, own = METHODS.settings(), declared(type(asked))
    given = {name: value for name, value in settings_of(asked).items() if value is not None}
    return {name: value for name, value in given.items() if name in known and name not in own}


def offers(workload: Workload) -> list[tuple[type[Method], Offer]]:
    """The methods that offer to run a workload, the best suited first."""
    found = []
    for kind in METHODS.kinds.values():
        offer = kind.offer(workload)
        if offer is not None:
            found.append((kind, offer))
    return sorted(found, key=lambda entry: entry[1].rank)


def label_of_method(method: Method) -> str:
    """Its name, with its bond cap and each setting that is not at its default."""
    defaults = defaults_of(type(method))
    settings = settings_of(method).items()
    shown = [f"{name}={value}" for name, value in settings if name == "max_bond" or value != defaults.get(name)]
    return f"{name_of(method)}({', '.join(shown)})" if shown else name_of(method)
