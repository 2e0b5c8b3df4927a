"""Replicas taken through several layers on threads, without meeting after each.

At a meeting the quicker threads wait. Then all start the Python of the next layer at once, and wait again for the GIL.
"""

from collections import deque
from collections.abc import Callable

from ..support.threads import Workers

Turn = tuple[int, int]  # This holds how many of the relay's layers a replica has behind it, and the replica's index.


class Relay:
    """A free thread takes the replica that has waited longest through one layer, and puts it back in the queue."""

    def __init__(self, advance: Callable[[int], None], replicas: int, layers: int) -> None:
        self._advance, self._layers = advance, layers
        self._waiting: deque[Turn] = deque((0, index) for index in range(replicas))
        self._errors: dict[Turn, Exception] = {}
        self._abandoned = False

    def run(self, workers: Workers) -> None:
        """If several turns fail, the error of the earliest is raised, as it would be on one thread."""
        try:
            workers.map(self._take_turns, range(workers.count))
        finally:
            self._abandoned = True  # After Ctrl-C, the other threads only finish the layer that they are in.
        if self._errors:
            raise self._errors[min(self._errors)]

    def _take_turns(self, thread: int) -> None:
        while (turn := self._next_turn()) is not None:
            done, index = turn
            try:
                self._advance(index)
            except Exception as error:
                self._errors[turn] = error
            else:
                if done + 1 < self._layers:
                    self._waiting.append((done + 1, index))

    def _next_turn(self) -> Turn | None:
        """Turns that come after a failed one are dropped. Those before it still run, as they may fail too."""
        while not self._abandoned:
            try:
                turn = self._waiting.popleft()
            except IndexError:
                break
            if all(turn < failed for failed in self._errors.copy()):
                return turn
        return None
