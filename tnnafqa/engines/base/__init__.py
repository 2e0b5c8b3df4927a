"""All that the rest of the package knows of engines, beside the registry."""

from .engine import DRAWS_AT_ONCE, Engine, KeptStates, Measurements, Observation, Walk, Write, draw
from .method import Doubt, DoubtCode, ErrorEstimate, Finer, Goal, Method, Offer, Rank
from .refinement import Shortfall, truncation_settings
from .sampling import Sampling, cancelled, next_power
from .settings import CUTOFF, KERNEL, MAX_BOND
from .workload import Workload

__all__ = [
    "CUTOFF", "DRAWS_AT_ONCE", "KERNEL", "MAX_BOND", "Doubt", "DoubtCode", "Engine", "ErrorEstimate", "Finer",
    "Goal", "KeptStates", "Measurements", "Method", "Observation", "Offer", "Rank", "Sampling", "Shortfall", "Walk",
    "Workload", "Write", "cancelled", "draw", "next_power", "truncation_settings",
]  # fmt: skip
