"""From what ρ has lost and how its clusters converge to the likely errors.

The factors were fitted to density matrices, so that the sum covers about 19 runs in 20. docs/pepo.md has the test.
"""

from collections.abc import Callable

from ....support.values import Array
from ...base import Measurements, Workload
from ..expansion import Expansion
from ..loop_errors import STRING_OVER_MEAN, LoopErrors
from ..pieces import Pieces
from ..routes import Routes
from .state import Losses


class ErrorModel:
    def __init__(self, workload: Workload, measurements: Measurements, expansion: Expansion, pieces: Pieces) -> None:
        self._loops = LoopErrors(workload, measurements, expansion, pieces)

    def figures(self, losses: Losses, values: Array, norms: Array, read: Callable[[Routes], Array]) -> dict[str, float]:
        """The errors of the energy by their source, and then those of the worst string that the user asked for."""
        loops = self._loops
        of_edges = losses.drift + loops.loopiness * losses.drift**0.65
        of_loops = loops.figures(values, read)
        return {
            "truncation_error": float(loops.strengths @ of_edges),
            "loop_error": of_loops["loop_error"],
            "message_error": loops.scale * losses.residual,
            "string_truncation_error": STRING_OVER_MEAN * float(of_edges.max(initial=0.0)),
            "string_loop_error": of_loops["string_loop_error"],
            "string_message_error": losses.residual,
        }
