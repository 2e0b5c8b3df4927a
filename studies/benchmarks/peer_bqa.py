"""Closed-loop MaxCut on bqa. It runs in bqa's own environment, so it imports nothing of tnnafqa's.

Each line of its input is a job as JSON. It answers with a line that holds the final cut fraction.
"""

import json
import logging
import sys
from typing import Any

import numpy as np
from bqa.config.core import config_to_context
from bqa.state import _initialize_state, run_layer


def edge_values(context: Any, state: Any) -> tuple[float, float]:
    """Σ<ZZ> and Σ<YZ + ZY> over the edges. bqa has no observables on two sites, so this joins its tensors."""
    messages, bond = state.msgs.numpy, state.bond_dim
    blocks = np.empty((len(messages), 2, bond, 2, bond), messages.dtype)
    for degree, layout in context.degree_to_layout.items():
        tensors = state.degree_to_tensor[degree].numpy
        incoming = [messages[places.numpy].swapaxes(1, 2) for places in layout.input_msgs_position]
        count = len(tensors)
        for leg, places in enumerate(layout.output_msgs_position):
            # The open leg comes first. Each other leg in turn takes its message as the last, and moves to the front.
            bra = np.moveaxis(tensors, 2 + leg, 2).reshape(count, 2 * bond, -1)
            ket = bra
            for other in reversed(range(degree)):
                if other != leg:
                    ket = ket.reshape(count, -1, bond) @ incoming[other]
                    ket = ket.reshape(count, 2 * bond, -1, bond).swapaxes(2, 3)
            overlaps = bra.conj() @ ket.reshape(bra.shape).swapaxes(1, 2)
            blocks[places.numpy] = overlaps.reshape(count, 2, bond, 2, bond)
    zero, up, down, one = (blocks[:, bra, :, ket] for bra in (0, 1) for ket in (0, 1))
    plain, y, z = (np.split(each, 2) for each in (zero + one, 1j * (down - up), zero - one))

    def across(left: list[np.ndarray], right: list[np.ndarray]) -> np.ndarray:
        return np.einsum("eab,eab->e", left[0], right[1]).real

    norms = across(plain, plain)
    return float((across(z, z) / norms).sum()), float(((across(y, z) + across(z, y)) / norms).sum())


def closed_loop(edges: list[list[int]], dt: float, layers: int, gain: float, settings: dict[str, Any]) -> float:
    """bqa starts in |−>. That is Z on every qubit, which changes the sign of the driver, of β and of its signal."""
    context = config_to_context({"edges": {tuple(edge): 0.5 for edge in edges}, **settings})
    state, beta = _initialize_state(context), 0.0
    for _ in range(layers):
        run_layer(context, beta * dt, dt, state)
        correlations, signal = edge_values(context, state)
        beta = -gain * signal
    return (1 - correlations / len(edges)) / 2


def main() -> None:
    logging.disable(logging.WARNING)
    for line in sys.stdin:
        print(closed_loop(**json.loads(line)), flush=True)


if __name__ == "__main__":
    main()
