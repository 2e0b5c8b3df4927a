"""What is known about a problem's ground state."""

from dataclasses import dataclass

from ...support.values import Array

MOST_DIAGONALISED = 16  # Up to this many qubits, a quantum ground state is found exactly.
REFERENCE = "reference"  # This is the `method` of an energy that the user gave.


@dataclass(frozen=True)
class GroundState:
    """The lowest energy found. `certified` says whether `method` proves that none is lower.

    `method` is "reference" for a problem's `reference_energy`, which is taken on trust.
    A classical problem has an optimal `bitstring`, qubit 0 first. `degeneracy` is None where unknown.
    """

    energy: float
    certified: bool
    method: str
    bitstring: str | None = None
    degeneracy: int | None = None


@dataclass(frozen=True, eq=False)
class GroundSpace:
    """The space whose weight is `success`, in at most one of two forms.

    `bits[state, qubit]` lists a classical ground space. `chains` holds orthonormal matrix product
    states, as [left, physical, right] tensors in the problem's chain order.
    """

    bits: Array | None = None
    chains: tuple[tuple[Array, ...], ...] = ()
