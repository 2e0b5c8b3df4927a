"""Choosing methods: one to run a job, or several to check each other. The methods themselves supply the facts."""

from typing import NamedTuple

from ..engines.base import Doubt, DoubtCode, Method, Workload
from ..engines.registry import METHODS, name_of, offers, passed_on
from ..support.errors import InputError, LimitError
from ..support.settings import declared, defaults_of, settings_of
from .guard import check_fit

_CHECK_PATIENCE = 1800.0  # A check that is predicted to take more seconds than this runs only if it is named.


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
        if not doubts:
            return Choice(method, offer.reason)
        doubted.append(_Doubted(method, doubts))
    if not doubted:
        raise refusal or InputError(f"no method takes all of {given}; drop one")
    return _last_resort(doubted, workload)


def _last_resort(doubted: list[_Doubted], workload: Workload) -> Choice:
    """Truncation degrades gently and reports itself, so a short run goes ahead. A sign problem does not."""

    def drawbacks(entry: _Doubted) -> tuple[bool, bool, float]:
        return entry.has_sign_problem(), not entry.method.truncates, -entry.method.patience

    best = min(doubted, key=drawbacks)
    seconds = best.method.seconds(workload)
    if seconds > best.method.patience:
        listed = "; ".join(f"on {name_of(entry.method)}, {entry.reasons()}" for entry in doubted)
        raise LimitError(
            f"no method can be trusted with this job ({listed}), and it would take about {seconds / 60:,.0f} "
            "minutes of one core. Use a smaller or narrower problem, fewer layers or fewer controls; "
            f"or name a method (--method {name_of(best.method)}) to run it anyway and compare two bonds"
        )
    return Choice(best.method, f"no method is sure to be accurate: {best.reasons()}", True)


def engine_of(method: Method, noisy: bool) -> tuple[str, bool]:
    """Two methods for which this is equal run the same code, so neither is a check on the other."""
    return method.family, method.holds_density(noisy)


def choose_checks(asked: Method, workload: Workload) -> tuple[list[Method], list[str]]:
    """The methods that `verify` runs, with the reference first, and why any is left out."""
    checkers = [kind.beside(asked) for kind in METHODS.kinds.values() if kind.checks_others]
    exact = [method for method in checkers if method.exact]
    references = [method for method in exact if workload.qubits <= method.most_qubits(workload)]
    approximate = [method for method in checkers if not method.exact]
    if asked.automatic:
        methods = [*references[:1], *approximate]
    elif asked in exact:
        methods = [asked, *approximate]
    elif any(engine_of(asked, workload.noisy) == engine_of(method, workload.noisy) for method in exact):
        return [asked, _best_other_engine(asked, workload)], []
    elif references:
        return [references[0], asked], []
    else:
        methods = [asked, *(method for method in approximate if _role(method) != _role(asked))]

    kept, notes = [], []
    for method in sorted(methods, key=_role):
        objection = None if method is asked or method.exact else _objection(method, workload)
        if objection is None:
            kept.append(method)
        else:
            notes.append(f"{label_of_method(method)} was left out: {objection}")
    if len(kept) == 1 and (coarser := kept[0].coarser()) is not None:
        kept.append(coarser)
    if len(kept) < 2:
        raise LimitError(f"there are no two runs to compare. {' '.join(notes)} Try a smaller job or max_bond")
    return kept, notes


def _role(method: Method) -> tuple[bool, bool]:
    """Exact methods sort first and sampled ones last, so that the reference is the steadiest."""
    return not method.exact, method.sampling is not None


def _best_other_engine(method: Method, workload: Workload) -> Method:
    own = engine_of(method, workload.noisy)
    return next(kind() for kind, _ in offers(workload) if engine_of(kind(), workload.noisy) != own)


def _objection(method: Method, workload: Workload) -> str | None:
    """Why a method that was not named should not run as a check."""
    if method.seconds(workload) > _CHECK_PATIENCE:
        return "it would take too long. Name it to run it anyway."
    for doubt in method.doubts(workload):
        if doubt.hopeless and doubt.code is DoubtCode.SIGNS and method.sampling:
            return f"the signs would swamp {method.sampling.trajectories} trajectories."
        if doubt.hopeless:
            return f"{doubt.text}."
    return None


def label_of_method(method: Method) -> str:
    """Its name, with its bond cap and each setting that is not at its default."""
    defaults = defaults_of(type(method))
    settings = settings_of(method).items()
    shown = [f"{name}={value}" for name, value in settings if name == "max_bond" or value != defaults.get(name)]
    return f"{name_of(method)}({', '.join(shown)})" if shown else name_of(method)
