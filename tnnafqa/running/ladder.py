"""Which setting to try next for a tolerance.

Each method has a route: its next step, and the predicted cost of its accurate answer. The cheapest route is taken.
The choice follows from predictions and from the attempts' errors, and not from the clock, so it is the same in every
run of a seed until the time runs out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..engines.base import Method, Offer, Rank, Shortfall, Workload
from ..engines.registry import label_of_method, name_of, passed_on
from ..results.attempts import Attempt
from ..support.errors import InputError, LimitError
from .choice import able_methods, accurate_seconds
from .guard import misfit

_AIM = 0.7  # A step aims at this share of the tolerance, since a miss costs a whole run more.
_STEPS = (30.0, 5.0, 2.0, 1.1)  # One step tries to lower an error by the first of these factors that it can afford.
_FARTHEST = 1e4  # No cost is predicted for a larger factor.
_UNMEASURED = 2.0  # An error of unknown size, such as the bias of too small an ensemble, must fall by this factor.
_UNSUITED, _DOUBT, _HOPELESS = 5.0, 20.0, 1e6  # These multiply the predicted cost of a method that has not been tried.
_WORTH_OF_EXACT = 2.0  # An exact answer may cost this many times the prediction for another, which is less sure.
_INSTANT = 0.1  # An exact method that takes fewer seconds than this is always the first choice.
_FIRST_ERROR = 1e-3  # A forecast takes the first attempt to have this error from truncation, and as much from loops.
_PACE = 0.6  # A step is begun if this share of its predicted time is left.


class Step(NamedTuple):
    method: Method
    reason: str


class Route(NamedTuple):
    steps: list[Method]  # These are the possible next settings, the boldest first. They are not settled yet.
    reason: str
    seconds: float  # This is the predicted cost of the setting that would meet the tolerance.
    goal: Method  # This is that setting, or else the nearest one that can run.


class Ladder:
    def __init__(self, asked: Method, tolerance: float, workload: Workload, workers: int, limit: float | None) -> None:
        self._tolerance, self._workload, self._workers, self._limit = tolerance, workload, workers, limit
        self._given, self._able = passed_on(asked), able_methods(asked, workload)
        self._refusal: LimitError | None = None
        self._untried: dict[type[Method], Route | None] = {}

    def first_step(self, seconds: float) -> Step:
        """There must be some result, so the first step is made coarser until it fits the limits, if it can be."""
        routes = self.routes([])
        in_time = [route for route in routes if not route.goal.exact or self._in_time(route.goal, seconds)]
        slow = None
        for route in in_time or routes:
            method: Method | None = route.steps[0]
            while method is not None:
                if self._fits(method):
                    slow = Step(method, route.reason)
                    if self._in_time(method, seconds):
                        return slow
                method = method.coarser()
            if slow is not None:
                return slow
        raise self._refusal or InputError(f"no method takes all of {self._given}; drop one")

    def next_step(self, attempts: Sequence[Attempt], best: Attempt, seconds: float) -> Step | str:
        """The step to take in the seconds that are left, or a clause that says why there is none.

        The method of the best attempt goes as far as it can. Another is taken up only if it may get all the way,
        or if trying it is cheap beside what was spent.
        """
        spent, obstacle = self._spent(attempts), f"no setting of {name_of(best.method)} can lower the error"
        tried = {name_of(attempt.method) for attempt in attempts}
        for route in self.routes(attempts):
            name = name_of(route.goal)
            leads = name == name_of(best.method)
            # The steps of a method that was tried are not settled, and may be too large to have a predicted time.
            cheap = name not in tried and route.steps[0].seconds(self._workload) <= spent
            if leads or _PACE * route.seconds <= seconds or cheap:
                found = self._affordable(route.steps, seconds)
                if not isinstance(found, str):
                    return Step(found, route.reason)
                obstacle = found if leads else obstacle
        return obstacle

    def forecast(self, seconds: float) -> tuple[Method, str, float]:
        """The setting at which a search is likely to end, the reason for it, and the search's time on one core."""
        first, reason = self.first_step(seconds)
        least = first.seconds(self._workload)
        if first.exact:
            return first, reason, least
        reason += (
            f". The search starts at {label_of_method(first)}. Its errors decide how far it goes, so it may take "
            "more time and memory than this, up to their limits"
        )
        shortfall = self._likely_shortfall(first)
        goals = [self._raised(first, shortfall.at_most(factor)) for factor in (_FARTHEST, *_STEPS)]
        last = self._affordable(goals, seconds - least)
        if isinstance(last, str) or last == first:
            return first, reason, least
        return last, reason, max(least, min(least + last.seconds(self._workload), seconds))

    def _likely_shortfall(self, first: Method) -> Shortfall:
        """What the first attempt is taken to lack, before it has run."""
        errors = _FIRST_ERROR, _FIRST_ERROR, 2 * first.likely_stderr(self._workload)
        truncation, loops, sampling = (max(1.0, error / (_AIM * self._tolerance)) for error in errors)
        return Shortfall(truncation, loops, sampling, first.bond_cap or 0)

    def routes(self, attempts: Sequence[Attempt]) -> list[Route]:
        """The routes that are open, the cheapest first."""
        latest = {name_of(attempt.method): attempt for attempt in attempts}
        routes = []
        for kind, offer in self._able:
            attempt = latest.get(name_of(kind()))
            route = self._fresh(kind, offer) if attempt is None else self._continued(attempt, offer)
            if route is not None:
                routes.append(route)
                if route.goal.exact and route.seconds < _INSTANT:
                    return [route]
        spent = self._spent(attempts)

        def cost(route: Route) -> float:
            """Once as much was spent as an exact answer takes, waiting longer for it can only lose."""
            return (route.seconds - spent) / _WORTH_OF_EXACT if route.goal.exact else route.seconds

        return sorted(routes, key=cost)

    def reason_for(self, method: Method) -> str:
        return next((offer.reason for kind, offer in self._able if name_of(kind()) == name_of(method)), "")

    def _spent(self, attempts: Sequence[Attempt]) -> float:
        return sum(attempt.method.seconds(self._workload) for attempt in attempts)

    def _fresh(self, kind: type[Method], offer: Offer) -> Route | None:
        if kind not in self._untried:
            self._untried[kind] = self._first_route(kind, offer)
        return self._untried[kind]

    def _first_route(self, kind: type[Method], offer: Offer) -> Route | None:
        """The method's defaults are taken to be about right, unless it has doubts."""
        workload = self._workload
        first = self._settled(kind(**kind.first_settings(workload) | self._given)) or self._settled(kind(**self._given))
        if first is None or (first.exact and not self._fits(first)):
            return None
        usual = self._settled(first.with_settings(max_bond=_usual_bond(first))) if first.bond_cap else first
        usual = usual or first
        seconds = accurate_seconds(usual, workload, _AIM * self._tolerance)
        if offer.rank is Rank.LAST_CHOICE and usual.truncates:
            seconds *= _UNSUITED
        for doubt in usual.doubts(workload):
            seconds *= _HOPELESS if doubt.hopeless else _DOUBT
        return Route([first], offer.reason, seconds, usual)

    def _continued(self, attempt: Attempt, offer: Offer) -> Route | None:
        shortfall = shortfall_of(attempt, self._tolerance)
        steps = [self._raised(attempt.method, shortfall.at_most(factor)) for factor in _STEPS]
        steps = [step for step in dict.fromkeys(steps) if step != attempt.method]
        if not steps:
            return None
        goal = self._settled(self._raised(attempt.method, shortfall.at_most(_FARTHEST)))
        if goal is None or not self._fits(goal):
            return Route(steps, offer.reason, _HOPELESS * attempt.method.seconds(self._workload), attempt.method)
        return Route(steps, offer.reason, goal.seconds(self._workload), goal)

    def _raised(self, method: Method, shortfall: Shortfall) -> Method:
        return method.with_settings(**method.raised_settings(self._workload, shortfall))

    def _affordable(self, steps: list[Method], seconds: float) -> Method | str:
        """The first step within the limits, or a clause on what stops the last."""
        for step in steps:
            settled = self._settled(step)
            if settled is None or not self._fits(settled):
                obstacle = f"the next setting is too large ({self._refusal})"
            elif self._in_time(settled, seconds):
                return settled
            else:
                needed = settled.seconds(self._workload)
                obstacle = (
                    f"the next setting, {label_of_method(settled)}, would take about {needed:,.1f} s of one core, "
                    f"and {max(seconds, 0):,.1f} s are left of the time_limit (--time-limit)"
                )
        return obstacle

    def _in_time(self, method: Method, seconds: float) -> bool:
        return _PACE * method.seconds(self._workload) / math.sqrt(self._workers) <= seconds

    def _settled(self, method: Method) -> Method | None:
        try:
            return method.settled(self._workload)
        except LimitError as error:
            self._refusal = error
            return None

    def _fits(self, method: Method) -> bool:
        refusal = misfit(method, self._workload, self._workers, self._limit)
        self._refusal = refusal or self._refusal
        return refusal is None


def _usual_bond(method: Method) -> int:
    return max(method.bond_cap or 1, type(method)().bond_cap or 1)


def shortfall_of(attempt: Attempt, tolerance: float) -> Shortfall:
    """A source that is small keeps its error, and the others share what is left of the tolerance equally."""
    left, factors = _AIM * tolerance, {}
    ascending = sorted(attempt.sources.items(), key=lambda source: source[1])
    for place, (name, error) in enumerate(ascending):
        allowance = left / (len(ascending) - place)
        factors[name] = max(1.0, error / allowance) if math.isfinite(error) else _UNMEASURED
        left -= min(error, allowance)
    if attempt.biased:
        factors["sampling"] = max(factors["sampling"], _UNMEASURED)
    return Shortfall(**factors, bond_reached=attempt.bond)
