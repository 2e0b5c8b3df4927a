"""Choosing the method that runs a job. The methods themselves supply the facts."""

import dataclasses
from typing import NamedTuple

from ..engines.base import Doubt, DoubtCode, Method, Workload
from ..engines.registry import name_of, offers, passed_on
from ..support.errors import InputError, LimitError
from ..support.settings import declared
from .guard import check_fit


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


def choose(asked: Method, workload: Workload, workers: int, limit: float | None) -> Choice:
    """The best suited method that takes the settings, fits in memory and can be trusted."""
    if not asked.automatic:
        return Choice(asked.settled(workload), "")
    given = passed_on(asked)
    able = [(kind, offer) for kind, offer in offers(workload) if set(given) <= set(declared(kind))]
    if workload.keep_states:
        # If none can keep its states, the usual choice is made, and is then refused for that reason.
        able = [(kind, offer) for kind, offer in able if kind.keeps_states] or able
    doubted = []
    costly: list[Choice] = []
    remarks = ""
    refusal: Exception | None = None
    for kind, offer in able:
        try:
            method = kind(**given).settled(workload)
        except LimitError as error:
            # That another method lacks only memory is of more use to know than that this one does not suit.
            refusal = refusal or error
            continue
        try:
            check_fit(method, workload, method.replica_count(workload), workers, limit)
        except LimitError as error:
            refusal = error
            continue
        doubts = method.doubts(workload)
        if excess := method.excess(workload):
            remarks += f". On {name_of(method)}, {excess}: lower max_bond, or name it (--method {name_of(method)})"
            if not doubts:
                costly.append(Choice(method, offer.reason))
        elif doubts:
            doubted.append(_Doubted(method, doubts))
        else:
            return min([Choice(method, offer.reason), *costly], key=lambda choice: choice.method.seconds(workload))
    if doubted:
        return _last_resort(doubted, workload, remarks)
    if remarks:
        raise LimitError(f"no method runs this job at a modest cost{remarks}")
    raise refusal or InputError(f"no method takes all of {given}; drop one")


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
