"""Single channels: their labels, and what they do to the energy."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ..pauli.strings import PauliString, StringIndex, check_range, label_of, parse
from ..pauli.sums import PauliSum, sum_of, terms_of
from ..support.errors import InputError

# A channel is a Pauli string, or ((qubit, "D"),) for amplitude damping with the jump operator |0><1|.
Channel = PauliString


def is_damping(channel: Channel) -> bool:
    return channel[0][1] == "D"


def parse_channel(label: object, qubits: int | None = None) -> Channel:
    """Read a Pauli label, or "D3" for amplitude damping on qubit 3."""
    if isinstance(label, str) and "D" in label:
        if not re.fullmatch(r"D[0-9]{1,9}", label.strip()):
            raise InputError(f"unknown label {label!r}; amplitude damping acts on one qubit, as in 'D3'")
        channel: Channel = ((int(label.strip()[1:]), "D"),)
        check_range(channel, qubits)
        return channel
    channel = parse(label, qubits)
    if not channel:
        raise InputError(f"the label {label!r} is the identity, which is no channel; name a Pauli such as 'Y2'")
    return channel


def is_wildcard(label: object) -> bool:
    return isinstance(label, str) and re.fullmatch(r"[XYZD]\*", label.strip()) is not None


def expand(labels: Iterable[str], qubits: int) -> list[str]:
    """The distinct sparse labels that `labels` name, with "Y*" standing for Y on every qubit."""
    found: list[str] = []
    for label in labels:
        if is_wildcard(label):
            found += [f"{label.strip()[0]}{qubit}" for qubit in range(qubits)]
        else:
            found.append(label_of(parse_channel(label, qubits)))
    return list(dict.fromkeys(found))


def heating(channels: Iterable[Channel], operator: PauliSum) -> list[PauliSum]:
    """D†[L] H for each channel: its expectation C is the rate of change of <H> at unit rate."""
    channels = list(channels)
    if not channels:
        return []
    terms = terms_of(operator)
    index = StringIndex(terms)
    touching: dict[int, list[PauliString]] = defaultdict(list)
    for string in terms:
        for qubit, _ in string:
            touching[qubit].append(string)

    def damped(qubit: int) -> Iterator[tuple[PauliString, float]]:
        # On the damped qubit, D†[L] takes X to −X/2, Y to −Y/2 and Z to 1 − Z.
        for string in touching[qubit]:
            if (qubit, "Z") in string:
                yield tuple(factor for factor in string if factor[0] != qubit), terms[string]
                yield string, -terms[string]
            else:
                yield string, -terms[string] / 2

    operators = []
    for channel in channels:
        if is_damping(channel):
            operators.append(sum_of(damped(channel[0][0])))
        else:
            operators.append(sum_of((string, -2 * terms[string]) for string in index.anticommuting(channel)))
    return operators
