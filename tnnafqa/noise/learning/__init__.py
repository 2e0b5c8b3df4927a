"""Learning a sparse Pauli-Lindblad model for a layer of Clifford gates.

`layer` says how the gates move Paulis, `design` what to measure, `circuits` measures it and `fit` finds
the rates. `learner` joins them. An array of Paulis has one row for each: the X bits, then the Z bits.
"""
