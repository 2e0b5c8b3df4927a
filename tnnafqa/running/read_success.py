"""The success that shots show, through the errors of the readout."""

import math

import numpy as np

from ..control.controller import Controller
from ..engines.base import Engine, Observation
from ..noise.readout import Readout
from ..support.arrays import StoredArrays
from ..support.values import Array

_COMPLETE_MIXING = 20.0  # A Pauli channel of this amount flips with a chance of 1/2, to the last bit.


class ReadSuccess:
    """The chance that the bits, as they are read, are those of a ground state.

    A flip of the bit that is read is an X channel just before the measurement. So the state is set aside, taken
    through those channels, measured and put back. The job must have an X channel on each qubit that can be misread.
    """

    def __init__(self, controller: Controller, readout: Readout) -> None:
        # A quantum ground state is no set of bitstrings, and no channel flips more than half of the bits.
        self._known = controller.system.problem.diagonal and max(readout.values()) <= 0.5
        amounts = np.zeros(len(controller.channels))
        for slot, ((qubit, letter), *others) in enumerate(controller.channels):
            if self._known and letter == "X" and not others:
                chance = readout.get(qubit, 0.0)
                amounts[slot] = -math.log1p(-2 * chance) / 2 if chance < 0.5 else _COMPLETE_MIXING
        self._steps = controller.plan.channels_alone(amounts)

    def applied(self, engine: Engine, observation: Observation, rng: np.random.Generator) -> Observation:
        """The engine's own `observation` of the state that it holds, with the success as it is read."""
        if not self._known or math.isnan(observation.success):
            return observation._replace(success=math.nan)
        arrays: dict[str, Array] = {}

        def keep(name: str, array: Array) -> None:
            arrays[name] = array.copy()

        engine.save(keep)
        engine.advance(self._steps, rng)
        read = engine.observe()
        engine.restore(StoredArrays(arrays))
        return observation._replace(success=read.success, sampled=observation.sampled or read.sampled)
