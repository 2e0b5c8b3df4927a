"""All that the rest of the package knows of engines, beside the registry."""

from .engine import Engine, KeptStates, Measurements, Observation, Walk, Write, draw
from .method import Doubt, DoubtCode, Finer, Method, Offer, Rank
from .sampling import Sampling, cancelled
from .workload import Workload

__all__ = [
    "Doubt", "DoubtCode", "Engine", "Finer", "KeptStates", "Measurements", "Method", "Observation", "Offer", "Rank",
    "Sampling", "Walk", "Workload", "Write", "cancelled", "draw",
]  # fmt: skip
