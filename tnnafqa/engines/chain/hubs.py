"""Which end of a string it shares with others. Nothing here needs numba.

Strings that start alike share one gate, and one walk when they are read. Those that only end alike would each cross
the chain alone, so a hub would cost the square of its degree. They are filed under their last factor instead.
"""

from collections import Counter
from collections.abc import Sequence

Factor = tuple[int, int]  # This is a site and a letter.
Ends = tuple[Factor, Factor]  # These are a string's first and last factors.

_LEAST_GAIN = 8  # Filing strings at both ends must make the walks this many times as short, or it is not done.


def filed_last(strings: Sequence[Ends]) -> list[bool]:
    """For each string, whether it goes with those that end like it."""
    all_first = [False] * len(strings)
    ending = Counter(last for _, last in strings)
    if max(ending.values(), default=0) <= _LEAST_GAIN:
        return all_first
    starting = Counter(first for first, _ in strings)
    by_degree = [first != last and ending[last] > starting[first] for first, last in strings]
    pays = _LEAST_GAIN * _length(strings, by_degree) < _length(strings, all_first)
    return by_degree if pays else all_first


def shared_spans(strings: Sequence[Ends], at_last: Sequence[bool]) -> list[tuple[int, int]]:
    """The first and the last site of each group of strings that share a factor."""
    spans: dict[tuple[Factor, bool], tuple[int, int]] = {}
    for (first, last), backward in zip(strings, at_last, strict=True):
        key = last if backward else first, backward
        start, stop = spans.get(key, (first[0], last[0]))
        spans[key] = min(start, first[0]), max(stop, last[0])
    return list(spans.values())


def _length(strings: Sequence[Ends], at_last: Sequence[bool]) -> int:
    return sum(stop - start for start, stop in shared_spans(strings, at_last))
