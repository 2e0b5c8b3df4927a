"""Pauli frames that change from layer to layer, so that a device's relaxation acts as its twirl does.

Relaxation pulls a qubit towards |0>. Between the two CX gates of a rotation, that pulls every pair towards equal bits,
layer after layer, which no Pauli channel does. Each layer therefore runs conjugated by a Pauli string of its own, in
which the pull has another sign. The change of frame merges with the driver's gates, and so costs next to nothing.
"""

import math

import networkx as nx

from ..control.plan import Rotations
from ..pauli.strings import LETTERS, PauliString


def frames(couplings: nx.Graph, layers: int) -> list[list[int]]:
    """Each qubit's Pauli, as 0 to 3 for I, X, Y and Z, in each layer and after the last. The first and last are I.

    Neighbours follow different Walsh sequences, so that any string on a coupling has each sign in half the layers.
    """
    colours = nx.greedy_color(couplings, "DSATUR")
    shift = (max(colours.values()) + 1).bit_length()
    listed = []
    for layer in range(layers):
        codes = []
        for qubit in sorted(couplings):
            sequence = colours[qubit] + 1
            has_x, has_z = ((layer & mask).bit_count() % 2 for mask in (sequence, sequence << shift))
            codes.append(has_x * LETTERS.index("X") ^ has_z * LETTERS.index("Z"))
        listed.append(codes)
    return [*listed, [0] * len(couplings)]


def in_frame(groups: list[Rotations], frame: list[int], following: list[int]) -> list[Rotations]:
    """The layer that takes a state in one frame to the following frame."""
    turned = []
    for group in groups:
        turned.append([(string, -angle if _anticommutes(string, frame) else angle) for string, angle in group])
    changes = [(qubit, now ^ then) for qubit, (now, then) in enumerate(zip(frame, following, strict=True))]
    # Up to a phase, a Pauli is its own rotation by a quarter turn.
    return [*turned, [(((qubit, LETTERS[code]),), math.pi / 2) for qubit, code in changes if code]]


def _anticommutes(string: PauliString, frame: list[int]) -> bool:
    return sum(LETTERS[frame[qubit]] not in ("I", letter) for qubit, letter in string) % 2 == 1
