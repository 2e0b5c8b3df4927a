"""What a run costs beside its method: the process, its kernels, and preparing the job."""

import sys
from typing import NamedTuple

from ..engines.base import Method, Workload

STARTING_SECONDS = 1.0  # A new process takes this long to import the package.
LOADING_SECONDS = 0.8  # Loading a method's compiled kernels takes this long.
_NEW_BYTES = 1.2e8  # A new process holds this much once it has imported the package.
_LIBRARY_BYTES = 1.6e8  # The kernels and the libraries that a run imports add at most this much.
_THREAD_BYTES = 1e7
_MARGIN = 1.15  # The allocator holds on to some of what is freed.

# These are for each measured string or channel, and for each bit that is drawn.
_STRING_SECONDS, _STRING_BYTES, _BIT_SECONDS = 3e-5, 1500, 2e-7
_SAMPLE_SECONDS, _SAMPLE_BYTES = 5e-6, 300
_FIXED_SECONDS = 4e-3

_loaded: set[type[Method]] = set()


class Cost(NamedTuple):
    seconds: float
    memory: float


class Process(NamedTuple):
    """What a process holds before a run."""

    resident: float
    loaded: frozenset[type[Method]]  # These methods have run in it.

    def loading(self, method: Method) -> float:
        return 0.0 if type(method) in self.loaded else LOADING_SECONDS

    def peak(self, added: float, threads: int) -> int:
        """The peak bytes, during a run that adds this many."""
        return round(
            self.resident + _LIBRARY_BYTES + _THREAD_BYTES * threads + min(_MARGIN * added, sys.float_info.max)
        )


NEW_PROCESS = Process(_NEW_BYTES, frozenset())


def this_process() -> Process:
    return Process(max(resident_bytes(), _NEW_BYTES), frozenset(_loaded))


def note_loaded(method: Method) -> None:
    _loaded.add(type(method))


def resident_bytes() -> float:
    import psutil

    return float(psutil.Process().memory_info().rss)


def setup_cost(workload: Workload) -> Cost:
    """Finding the commutators and listing the strings before the run, and sorting the bitstrings after it."""
    strings, samples = workload.strings + len(workload.channels), workload.samples
    of_samples = samples * (_SAMPLE_SECONDS + _BIT_SECONDS * workload.qubits)
    memory = _STRING_BYTES * strings + samples * (_SAMPLE_BYTES + 20 * workload.qubits)
    return Cost(_FIXED_SECONDS + _STRING_SECONDS * strings + of_samples, memory)
