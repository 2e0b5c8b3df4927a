"""Pauli strings and their sums, their commuting groups, and their action on vectors and on the Pauli basis."""
