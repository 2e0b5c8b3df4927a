"""The density matrix in full, as its real Pauli coefficients. `layout.py` says how they are stored."""
