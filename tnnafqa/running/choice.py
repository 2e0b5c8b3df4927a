"""Choosing the method that runs a job. The methods themselves supply the facts."""

import dataclasses
import math
from typing import Any, NamedTuple

from ..engines.base import Doubt, DoubtCode, Method, Offer, Rank, Workload
from ..engines.registry import name_of, offers, passed_on
from ..support.errors import InputError, LimitError
from ..support.settings import declared
from .guard import misfit

_USUAL_ERROR = 3e-3  # Without a tolerance, an answer counts as accurate if r is within this.
_INSTANT = 0.1  # No quicker method is looked for than one that takes this many seconds.
_CLEARLY = 1.5  # A method must be this many times as quick to displace a better suited one.
_FAR = 3.0  # One in doubt must be this many times as quick.
_WORTH_OF_EXACT = 2.0  # An exact answer may take this many times as long as another.
_PATIENCE = 1800.0  # An ensemble is not made so large that it takes more seconds than this.


class Choice(NamedTuple):
    method: Method
    reason: str
    doubtful: bool = False


class _Doubted(NamedTuple):
    method: Method
    doubts: list[Doubt]

    def has_sign_problem(self) -> bool:
        return any(doubt.code is DoubtCode.SIGNS for doubt in self.doubts)

    def reasons(self) -> str:
        return " and ".join(doubt.text for doubt in self.doubts)


def able_methods(asked: Method, workload: Workload) -> list[tuple[type[Method], Offer]]:
    """The methods that offer to run the workload and take the settings that `Auto` was given, the best suited first."""
    given = passed_on(asked)
    able = [(kind, offer) for kind, offer in offers(workload) if set(given) <= set(declared(kind))]
    if workload.keep_states:
        # If none can keep its states, the usual choice is made, and is then refused for that reason.
        able = [(kind, offer) for kind, offer in able if kind.keeps_states] or able
    return able


def accurate_seconds(method: Method, workload: Workload, error: float = _USUAL_ERROR) -> float:
    """The predicted time, with as many more samples as it takes to bring two standard errors down to `error`."""
    shortfall = min(2 * method.likely_stderr(workload) / error, 1e100)
    return method.seconds(workload) * max(1.0, shortfall**2)


def choose(asked: Method, workload: Workload, workers: int, limit: float | None) -> Choice:
    """The method with the cheapest accurate answer, of those that take the settings, fit and can be trusted.

    The predictions are rough, so a better suited method keeps its place unless another is clearly quicker.
    """
    if not asked.automatic:
        return Choice(asked.settled(workload), "")
    field = _Field(workload, workers, limit, passed_on(asked))
    for kind, offer in able_methods(asked, workload):
        field.consider(kind, offer)
        if field.best is not None and field.seconds <= _INSTANT:
            break
    if field.best is not None:
        if stand_in := _stand_in(field.best.method, field.doubted, workload):
            return stand_in
        return min([field.best, *field.costly], key=lambda choice: choice.method.seconds(workload))
    if field.doubted:
        return _last_resort(field.doubted, workload, field.remarks)
    if field.remarks:
        raise LimitError(f"no method runs this job at a modest cost{field.remarks}")
    # That a method lacks only memory is of more use to know than that another does not suit.
    raise field.too_large or field.unsuited or InputError(f"no method takes all of {field.given}; drop one")


class _Field:
    """The methods that have been considered, sorted into the best that can be trusted and the others."""

    def __init__(self, workload: Workload, workers: int, limit: float | None, given: dict[str, Any]) -> None:
        self._workload, self._workers, self._limit, self.given = workload, workers, limit, given
        self.best: Choice | None = None
        self.seconds = math.inf  # This is the cost of the best method's accurate answer.
        self.doubted: list[_Doubted] = []
        self.costly: list[Choice] = []  # These are better suited than the best, and run only in place of a slower one.
        self.remarks = ""
        # Each of these refusals is that of the best suited method that has one.
        self.too_large: LimitError | None = None
        self.unsuited: LimitError | None = None

    def consider(self, kind: type[Method], offer: Offer) -> None:
        workload = self._workload
        if self.best is not None and offer.rank is Rank.LAST_CHOICE and kind.truncates:
            return
        try:
            method = self._with_enough_states(kind(**self.given).settled(workload))
        except LimitError as error:
            self.unsuited = self.unsuited or error
            return
        doubts = method.doubts(workload)
        if self.best is not None and doubts:
            return
        if refusal := self._too_large(method):
            self.too_large = self.too_large or refusal
        elif excess := method.excess(workload):
            name = name_of(method)
            self.remarks += f". On {name}, {excess}: lower max_bond, or name it (--method {name})"
            if not doubts and self.best is None:
                self.costly.append(Choice(method, offer.reason))
        elif doubts:
            self.doubted.append(_Doubted(method, doubts))
        else:
            self._compare(Choice(method, offer.reason))

    def _compare(self, choice: Choice) -> None:
        seconds = accurate_seconds(choice.method, self._workload)
        if self.best is not None:
            held = self.best.method
            if seconds * _CLEARLY * _worth(held) > self.seconds * _worth(choice.method):
                return
            choice = choice._replace(reason=f"{choice.reason}; it is as good for less time than {name_of(held)}")
        self.best, self.seconds = choice, seconds

    def _with_enough_states(self, method: Method) -> Method:
        """An ensemble gets the trajectories that its signs need, unless they were given or would be too costly."""
        workload = self._workload
        if method.sampling is None or "trajectories" in self.given:
            return method
        needed = method.sampling.for_signs(workload.sign_growth)
        if needed <= method.sampling.trajectories:
            return method
        larger = method.with_settings(trajectories=needed)
        return method if larger.seconds(workload) > _PATIENCE or self._too_large(larger) else larger

    def _too_large(self, method: Method) -> LimitError | None:
        return misfit(method, self._workload, self._workers, self._limit)


def _worth(method: Method) -> float:
    return _WORTH_OF_EXACT if method.exact else 1.0


def _stand_in(best: Method, doubted: list[_Doubted], workload: Workload) -> Choice | None:
    """A method in mild doubt that is far quicker than the best, if that is a slow ensemble with wide error bars."""
    if best.likely_stderr(workload) <= _USUAL_ERROR:
        return None
    for entry in doubted:
        seconds, patience = entry.method.seconds(workload), entry.method.patience
        is_quicker = seconds <= patience and best.seconds(workload) > max(patience, _FAR * seconds)
        if is_quicker and all(doubt.mild for doubt in entry.doubts):
            reason = f"no method is sure to be accurate: {entry.reasons()}, and {name_of(best)} would be slow and rough"
            return Choice(entry.method, reason, True)
    return None


def _last_resort(doubted: list[_Doubted], workload: Workload, remarks: str) -> Choice:
    """Truncation degrades gently and reports itself, so a short run goes ahead. A sign problem does not.

    `remarks` are sentences on the methods that were too costly, and end the refusal.
    """

    def drawbacks(entry: _Doubted) -> tuple[float, ...]:
        method, seconds = entry.method, entry.method.seconds(workload)
        too_slow, serious = seconds > method.patience, any(doubt.serious for doubt in entry.doubts)
        worst = entry.has_sign_problem(), not method.truncates, too_slow, serious
        return *worst, -method.patience, len(entry.doubts), seconds

    best = min(doubted, key=drawbacks)
    seconds = best.method.seconds(workload)
    if seconds > best.method.patience:
        listed = "; ".join(f"on {name_of(entry.method)}, {entry.reasons()}" for entry in doubted)
        raise LimitError(
            f"no method can be trusted with this job ({listed}), and it would take about {seconds / 60:,.0f} "
            "minutes of one core. Use a smaller or narrower problem, fewer layers or fewer controls; "
            f"or name a method (--method {name_of(best.method)}) to run it anyway and compare two bonds"
            f"{remarks}{_remark_on_options(workload)}"
        )
    return Choice(best.method, f"no method is sure to be accurate: {best.reasons()}", True)


def _remark_on_options(workload: Workload) -> str:
    """A sentence on the best suited method, if it is only the purity or the kept states that rule it out."""
    plain = dataclasses.replace(workload, purity=False, keep_states=False)
    kind = offers(plain)[0][0]
    if kind.offer(workload) is None or (workload.keep_states and not kind.keeps_states):
        options = " and ".join(name for name in ("purity", "keep_states") if getattr(workload, name))
        return f". Without {options}, {name_of(kind())} would suit it"
    return ""
