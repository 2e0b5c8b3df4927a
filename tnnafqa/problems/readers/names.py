"""From the names that a file gives its nodes to the nodes of a problem."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping

from ...support.errors import InputError
from .limits import MOST_NODES, check_limit
from .numerals import integer, is_number
from .problem_file import ProblemFile
from .wording import option, shown

_TUPLE = re.compile(r"\(-?[0-9]{1,18}(?:, ?-?[0-9]{1,18})+\)")


def nodes_of(file: ProblemFile, places: Mapping[str, str], *, declared: bool) -> dict[str, Hashable]:
    """The node for each name: integers if all are, tuples if all are, and otherwise the text itself.

    `places` says where each name first appears. The names 7.0 and 7 mean the same node, but they are refused
    if the file has `declared` both in its list of nodes.
    """
    check_limit(len(places), MOST_NODES, "nodes")
    if "" in places:
        raise InputError(f"{places['']}: a node has no name; fill it in")
    numbers: dict[str, int] = {}
    for name in places:
        number = integer(name)
        if number is not None:
            numbers[name] = number
    if len(numbers) == len(places):
        _check_distinct({name: number for name, number in numbers.items() if declared or name.isdigit()}, places)
        low, high = min(numbers.values(), default=0), max(numbers.values(), default=0)
        gaps = " with gaps, which get no qubit" if high - low >= len(set(numbers.values())) else ""
        file.notes.append(f"nodes numbered {low} to {high}{gaps}")
        return dict(numbers)
    file.notes.append("named nodes, in sorted order")
    if all(map(_TUPLE.fullmatch, places)):
        return {name: tuple(map(int, name[1:-1].split(","))) for name in places}
    note_text_order(file, places)
    if not declared:
        _check_distinct({name: unicodedata.normalize("NFC", name) for name in places}, places)
        _note_lookalikes(file, places)
    return {name: name for name in places}


def check_typed_names(places: Mapping[str, str], targets: Iterable[str]) -> None:
    """In a bare list, some names are more likely a slip, a footer or a misplaced weight than a node."""
    odd = [name for name in places if name and integer(name) is None]
    if 2 * len(odd) >= len(places) and any(integer(name) is None for name in targets):
        # Most nodes have names, so only those that are made of numbers are suspect.
        odd = [name for name in odd if all(map(is_number, name.split()))]
    if not odd:
        # A name with an unmatched bracket is half of a pair (i, j) that was split at its comma.
        odd = [name for name in places if _is_unmatched(name)]
    if odd and _is_unmatched(odd[0]):
        raise InputError(
            f"{places[odd[0]]}: the node {shown(odd[0])} has an unmatched bracket, so it seems to be a part of a list "
            "or a pair; check that the file is whole, or write each edge as 'i j weight'"
        )
    if odd:
        raise InputError(
            f"{places[odd[0]]}: the node {shown(odd[0])} is not a whole number; correct the line, start "
            f"it with # if it is no edge, or, if it is the name of a node, give {option('format', 'edgelist')}"
        )


def numbered_nodes(
    file: ProblemFile, places: Mapping[str, str], count: int, header: str, base: int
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
    # Node 0 shows that the numbers start at 0, and node `count` that they start at 1.
    first = next((name for name, number in numbers.items() if number == 0), None)
    last = next((name for name, number in numbers.items() if number == count), None)
    if first is not None and last is not None:
        raise InputError(
            f"{places[last]}: node {count} and node 0 (on {places[first]}) can't both be among the {count} "
            f"nodes declared on {header}; correct the node or the header"
        )
    if first is not None:
        base, note = 0, "0-based"
    elif last is not None:
        base, note = 1, "1-based"
    else:
        note = f"{base}-based (assumed)"
    file.notes.append(note)
    return dict(numbers), range(base, base + count)


def _is_unmatched(name: str) -> bool:
    return name.count("(") != name.count(")") or name.count("[") != name.count("]")


def note_text_order(file: ProblemFile, names: Iterable[str]) -> None:
    """Say so where names such as n2 and n10 don't get their qubits in the order of their numbers."""

    def padded(name: str) -> str:
        return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name)

    as_text = sorted(names)
    for qubit, (name, expected) in enumerate(zip(as_text, sorted(as_text, key=padded), strict=True)):
        if name != expected:
            file.notes.append(f"names sort as text, so qubit {qubit} is {shown(name)} and not {shown(expected)}")
            return


def _note_lookalikes(file: ProblemFile, names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        simplified = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        other = seen.setdefault(simplified, name)
        if other != name:
            file.notes.append(f"similar names, such as {shown(other)} and {shown(name)}, are different nodes")
            return


def _check_distinct(meanings: Mapping[str, Hashable], places: Mapping[str, str]) -> None:
    """Refuse "07" beside "7", or two encodings of "é", which may be two nodes or one."""
    seen: dict[Hashable, str] = {}
    for name, meaning in meanings.items():
        other = seen.setdefault(meaning, name)
        if other != name:
            raise InputError(
                f"{places[name]}: {shown(name)} may or may not be the node {shown(other)} of "
                f"{places[other]}; spell each node one way"
            )
