"""Branching a signed population over channels, on weights alone, and thinning it without bias."""

import numpy as np

from ...support.jit import helper, kernel
from ...support.values import Array

_SLACK = 8  # Between channels, this many candidates are kept for each state that is kept in the end.


@helper
def _threshold(sizes: Array, keep: int) -> float:
    """The weight τ with Σ min(1, size/τ) = keep, for more than `keep` positive sizes."""
    threshold, above = np.inf, -1
    while True:
        count, rest = 0, 0.0
        for size in sizes:
            if size >= threshold:
                count += 1
            else:
                rest += size
        if count <= above or count >= keep:
            return threshold
        threshold, above = rest / (keep - count), count


@helper
def _sizes(weights: Array, members: Array) -> Array:
    sizes = np.empty(len(members))
    for k in range(len(members)):
        sizes[k] = abs(weights[members[k]])
    return sizes


@helper
def _variance(sizes: Array, keep: int) -> float:
    """The summed variance of the weights after `_resample`."""
    if len(sizes) <= keep:
        return 0.0
    threshold, variance = _threshold(sizes, keep), 0.0
    for size in sizes:
        variance += size * max(threshold - size, 0.0)
    return variance


@helper
def _resample(weights: Array, members: Array, keep: int, offset: float) -> None:
    """Optimal resampling in place: heavy members stay, and the light are drawn systematically at τ."""
    if len(members) <= keep:
        return
    sizes = _sizes(weights, members)
    threshold = _threshold(sizes, keep)
    free = keep
    for size in sizes:
        if size >= threshold:
            free -= 1
    position = offset * threshold
    for k in range(len(members)):
        if sizes[k] < threshold:
            position += sizes[k]
            if position >= threshold and free > 0:
                position -= threshold
                free -= 1
                weights[members[k]] = np.copysign(threshold, weights[members[k]])
            else:
                weights[members[k]] = 0.0


@helper
def _sorted_by(keys: Array, members: Array) -> Array:
    """A stable merge sort, which compiles in a fraction of the time of numba's own."""
    source, target = members.copy(), members.copy()
    width = 1
    while width < len(source):
        for start in range(0, len(source), 2 * width):
            middle, stop = min(start + width, len(source)), min(start + 2 * width, len(source))
            i, j = start, middle
            for k in range(start, stop):
                if j == stop or (i < middle and keys[source[i]] <= keys[source[j]]):
                    target[k] = source[i]
                    i += 1
                else:
                    target[k] = source[j]
                    j += 1
        source, target, width = target, source, 2 * width
    return source


@helper
def _thin(weights: Array, keys: Array, keep: int, offsets: Array) -> None:
    """Zero all but `keep` weights. Each sign is thinned apart, so that the trace does not change."""
    members = np.empty((2, len(weights)), np.int64)
    counts = np.zeros(2, np.int64)
    sizes = np.empty(len(weights))
    for k in range(len(weights)):
        sizes[k] = abs(weights[k])
        if sizes[k] > 0:
            side = 1 if weights[k] < 0 and keep > 1 else 0
            members[side, counts[side]] = k
            counts[side] += 1
    if counts[0] + counts[1] <= keep:
        return
    threshold = _threshold(sizes, keep)
    share = 0.0
    for k in members[1, : counts[1]]:
        share += min(1.0, sizes[k] / threshold)
    # Rounding the share to the nearest could leave a sign no place for its light members. Its heaviest
    # would then join their lottery, and be lost now and then. So take the rounding with less variance.
    negative, least = 0, np.inf
    for rounded in range(int(share), int(share) + 2):
        places = min(max(rounded, min(counts[1], 1)), keep - min(counts[0], 1))
        variance = _variance(_sizes(weights, members[0, : counts[0]]), keep - places)
        variance += _variance(_sizes(weights, members[1, : counts[1]]), places)
        if rounded == int(share) or variance < least:
            negative, least = places, variance
    for side in range(2):
        ordered = _sorted_by(keys, members[side, : counts[side]])
        _resample(weights, ordered, negative if side else keep - negative, offsets[side])


@kernel
def branch(
    weights: Array, energies: Array, chances: Array, rises: Array, keep: int, offsets: Array
) -> tuple[Array, Array, Array, bool]:
    """Split every state over every channel, and keep at most `keep` of the branches.

    chances[channel, parent] is a jump's signed probability, and rises[channel, parent] its change of
    energy; sorting by predicted energy stratifies the draw. Returns each survivor's parent and weight,
    rows of (survivor, channel) for its jumps, and whether any branch was dropped.
    """
    channels, count = chances.shape
    room = 2 * max(count, _SLACK * keep)
    weight, key = np.empty(room), np.empty(room)
    parent, newest = np.empty(room, np.int64), np.empty(room, np.int64)
    trail = np.empty((channels * (room // 2), 2), np.int64)  # A row holds a channel and the jump before.
    for k in range(count):
        weight[k], key[k], parent[k], newest[k] = weights[k], energies[k], k, -1
    used, thinned = 0, False
    for channel in range(channels):
        for k in range(count):
            chance = chances[channel, parent[k]]
            weight[count + k], weight[k] = weight[k] * chance, weight[k] * (1 - chance)
            key[count + k] = key[k] + rises[channel, parent[k]]
            parent[count + k], newest[count + k] = parent[k], newest[k]
        limit = keep if channel == channels - 1 else _SLACK * keep
        thinned |= 2 * count > limit
        _thin(weight[: 2 * count], key, limit, offsets[channel])
        kept = 0
        for k in range(2 * count):
            if weight[k] != 0:
                weight[kept], key[kept], parent[kept], newest[kept] = weight[k], key[k], parent[k], newest[k]
                if k >= count:
                    trail[used, 0], trail[used, 1] = channel, newest[k]
                    newest[kept] = used
                    used += 1
                kept += 1
        count = kept
    jumps = np.empty((count * channels, 2), np.int64)
    total = 0
    for k in range(count):
        link = newest[k]
        while link >= 0:
            jumps[total, 0], jumps[total, 1] = k, trail[link, 0]
            link = trail[link, 1]
            total += 1
    return parent[:count], weight[:count], jumps[:total], thinned
