"""From the names that a file gives its nodes to the nodes of a problem."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping

from ...errors import InputError
from .numerals import integer, is_number
from .reading import MOST_NODES, Reading, check_limit, option, shown

_TUPLE = re.compile(r"\(-?[0-9]{1,18}(?:, ?-?[0-9]{1,18})+\)")


def nodes_of(reading: Reading, places: Mapping[str, str], *, declared: bool) -> dict[str, Hashable]:
    """The node for each name: integers if all are, tuples if all are, and otherwise the text itself.

    `places` says where each name first appears. Unless both are `declared` as nodes, 7.0 is 7.
    """
    check_limit(len(places), MOST_NODES, "nodes")
    if "" in places:
        raise InputError(f"{places['']}: a node has no name; fill it in")
    numbers = {name: number for name in places if (number := integer(name)) is not None}
    if len(numbers) == len(places):
        _check_distinct({name: n for name, n in numbers.items() if declared or name.isdigit()}, places)
        low, high = min(numbers.values(), default=0), max(numbers.values(), default=0)
        gaps = " with gaps, which get no qubit" if high - low >= len(set(numbers.values())) else ""
        reading.notes.append(f"nodes numbered {low} to {high}{gaps}")
        return dict(numbers)
    reading.notes.append("named nodes, in sorted order")
    if all(map(_TUPLE.fullmatch, places)):
        return {name: tuple(map(int, name[1:-1].split(","))) for name in places}
    if not declared:
        _check_distinct({name: unicodedata.normalize("NFC", name) for name in places}, places)
        _note_lookalikes(reading, places)
    return {name: name for name in places}


def check_typed_names(places: Mapping[str, str], targets: Iterable[str]) -> None:
    """In a bare list, some names are more likely a slip, a footer or a misplaced weight than a node."""
    odd = [name for name in places if name and integer(name) is None]
    if 2 * len(odd) >= len(places) and any(integer(name) is None for name in targets):
        odd = [name for name in odd if all(map(is_number, name.split()))]
    odd = odd or [name for name in places if name.count("(") != name.count(")")]  # Half of a pair (i, j).
    if odd:
        raise InputError(
            f"{places[odd[0]]}: the node {shown(odd[0])} is not a whole number; correct the line, start "
            f"it with # if it is no edge, or give {option('format', 'edgelist')} to keep every name as text"
        )


def numbered_nodes(
    reading: Reading, places: Mapping[str, str], count: int, header: str, base: int
) -> tuple[dict[str, Hashable], range]:
    """The node for each name, and all `count` nodes. They start at `base` unless the names show otherwise."""
    numbers: dict[str, int] = {}
    for name, place in places.items():
        number = integer(name)
        if number is None or not 0 <= number <= count:
            raise InputError(
                f"{place}: {shown(name)} is not one of the {count} nodes declared on {header}; "
                f"number them 1 to {count}, or correct the header"
            )
        numbers[name] = number
    first, last = (next((name for name in numbers if numbers[name] == end), None) for end in (0, count))
    if first is not None and last is not None:
        raise InputError(
            f"{places[last]}: node {count} and node 0 (on {places[first]}) can't both be among the {count} "
            f"nodes declared on {header}; correct the node or the header"
        )
    base = 0 if first is not None else 1 if last is not None else base
    reading.notes.append(f"{base}-based{' (assumed)' if first is None and last is None else ''}")
    return dict(numbers), range(base, base + count)


def _note_lookalikes(reading: Reading, names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)) != name:
            reading.notes.append(f"similar names, such as {shown(other)} and {shown(name)}, are different nodes")
            return


def _check_distinct(meanings: Mapping[str, Hashable], places: Mapping[str, str]) -> None:
    """Refuse "07" beside "7", or two encodings of "é", which may be two nodes or one."""
    seen: dict[Hashable, str] = {}
    for name, meaning in meanings.items():
        if (other := seen.setdefault(meaning, name)) != name:
            raise InputError(
                f"{places[name]}: {shown(name)} may or may not be the node {shown(other)} of "
                f"{places[other]}; spell each node one way"
            )
