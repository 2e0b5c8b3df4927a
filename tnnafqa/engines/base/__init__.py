"""All that the rest of the package knows of engines, beside the registry."""

from .engine import DRAWS_AT_ONCE, Engine, KeptStates, Measurements, Observation, Walk, Write, draw
from .method import Doubt, DoubtCode, ErrorEstimate, Finer, Method, Offer, Rank
from .sampling import Sampling, cancelled
from .settings import CUTOFF, KERNEL, MAX_BOND
from .workload import Workload

__all__ = [
    "CUTOFF", "DRAWS_AT_ONCE", "KERNEL", "MAX_BOND", "Doubt", "DoubtCode", "Engine", "ErrorEstimate", "Finer",
    "KeptStates", "Measurements", "Method", "Observation", "Offer", "Rank", "Sampling", "Walk", "Workload", "Write",
    "cancelled", "draw",
]  # fmt: skip
