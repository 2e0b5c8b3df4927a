"""The order in which the terms of an operator are exponentiated."""

from collections.abc import Iterable

from .strings import PauliString, StringIndex

_RANKS = {frozenset("Z"): 0, frozenset("X"): 1, frozenset("Y"): 2}


def commuting_groups(strings: Iterable[PauliString]) -> list[list[PauliString]]:
    """Sets of commuting strings, in the order that every engine and every exported circuit applies them.

    Strings of Z alone come first, then those of X alone, then those of Y alone. Mixed strings follow,
    sorted by qubit, each in the first set of mixed strings that it commutes with. The identity is dropped.
    """
    groups: dict[int, list[PauliString]] = {}
    mixed = StringIndex()
    rank_of: dict[PauliString, int] = {}
    for string in sorted(dict.fromkeys(string for string in strings if string)):
        rank = _RANKS.get(frozenset(dict(string).values()))
        if rank is None:
            taken = {rank_of[other] for other in mixed.anticommuting(string)}
            # The sets of mixed strings come after those of Z, X and Y.
            rank = len(_RANKS)
            while rank in taken:
                rank += 1
            rank_of[string] = rank
            mixed.add(string)
        groups.setdefault(rank, []).append(string)
    return [groups[rank] for rank in sorted(groups)]
