"""A run's final trajectories, handed to the user as quimb states."""

from dataclasses import dataclass
from typing import Any

from ...support.errors import LimitError
from ..base import KeptStates
from .packing import Packed, to_quimb, unpack

_MOST_BOND = 1024


@dataclass(frozen=True, eq=False)
class KeptChains(KeptStates):
    weights: list[float]
    packed: list[Packed]
    order: tuple[int, ...]

    def as_stored(self) -> list[tuple[float, Any]]:
        return [(w, to_quimb(unpack(*state))) for w, state in zip(self.weights, self.packed, strict=True)]

    def in_qubit_order(self) -> list[tuple[float, Any]]:
        return [(weight, self._sorted(state)) for weight, state in self.as_stored()]

    def _sorted(self, state: Any) -> Any:
        """Insertion sort by swaps of neighbours, which discard nothing above rounding."""
        order = list(self.order)
        info: dict[str, Any] = {"cur_orthog": "calc"}
        for start in range(1, len(order)):
            site = start
            while site > 0 and order[site - 1] > order[site]:
                state.swap_sites_with_compress_(site - 1, site, info=info, cutoff=1e-24, cutoff_mode="rsum2")
                if state.bond_size(site - 1, site) > _MOST_BOND:
                    raise LimitError(
                        f"in qubit order these states need a bond above {_MOST_BOND}; "
                        "use result.chain_states(), which keeps the engine's order"
                    )
                order[site - 1], order[site] = order[site], order[site - 1]
                site -= 1
        return state
