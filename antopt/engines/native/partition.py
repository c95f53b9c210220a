"""Which wires are far enough apart to meet through a few nodes each, and how many nodes they need.

Another wire's field along a straight wire is analytic inside the ellipse through the nearest point of that
wire, with foci at this one's ends. Interpolation on p Gauss nodes converges as exp(−p·d), where cosh d is the
ellipse's major axis over the wire's length. Wires that would need too many nodes go into one part.
"""

import numpy as np

from antopt.arrays import Floats, Ints
from antopt.compiled import helper, kernel

_DECAY = 4.0  # The p·d that is asked for.
_MOST_NODES = 16.0  # For closeness alone; a long wire may have more.
_GRID = 2.0**-40  # Shapes are rounded to this many metres, so that equal parts compare equal.


@kernel
def partition(wires: Floats, k: float) -> tuple[Ints, Ints]:
    """For each wire, the first wire of its part and its number of nodes."""
    count = len(wires)
    parts, orders = np.empty(count, np.int64), np.empty(count, np.int64)
    lengths = np.empty(count)
    for w in range(count):
        parts[w] = w
        lengths[w] = np.sqrt(
            (wires[w, 3] - wires[w, 0]) ** 2
            + (wires[w, 4] - wires[w, 1]) ** 2
            + (wires[w, 5] - wires[w, 2]) ** 2
        )
    axes = np.empty((count, count))
    too_close = np.cosh(_DECAY / _MOST_NODES)
    for w in range(count):
        for v in range(count):
            axes[w, v] = _major_axis(wires, w, v, lengths[v]) / lengths[w]
            if axes[w, v] < too_close and parts[w] != parts[v]:
                kept, dropped = min(parts[w], parts[v]), max(parts[w], parts[v])
                for other in range(count):
                    if parts[other] == dropped:
                        parts[other] = kept
    for w in range(count):
        nearest = 1e9
        for v in range(count):
            if parts[v] != parts[w]:
                nearest = min(nearest, axes[w, v])
        for_waves = 0.6 * k * lengths[w] + 3.0
        orders[w] = int(np.ceil(max(for_waves, _DECAY / np.arccosh(nearest))))
    return parts, orders


@helper
def _major_axis(wires: Floats, w: int, v: int, length: float) -> float:
    """The shortest way from one end of wire w to the other that touches wire v."""
    sx, sy = (wires[v, 3] - wires[v, 0]) / length, (wires[v, 4] - wires[v, 1]) / length
    sz = (wires[v, 5] - wires[v, 2]) / length
    x, y, z = wires[w, 0] - wires[v, 0], wires[w, 1] - wires[v, 1], wires[w, 2] - wires[v, 2]
    t1 = x * sx + y * sy + z * sz
    r1 = np.sqrt(max(x * x + y * y + z * z - t1 * t1, 0.0)) + 1e-30
    x, y, z = wires[w, 3] - wires[v, 0], wires[w, 4] - wires[v, 1], wires[w, 5] - wires[v, 2]
    t2 = x * sx + y * sy + z * sz
    r2 = np.sqrt(max(x * x + y * y + z * z - t2 * t2, 0.0)) + 1e-30
    t = min(max(t1 + (t2 - t1) * r1 / (r1 + r2), 0.0), length)
    return np.sqrt((t - t1) ** 2 + r1 * r1) + np.sqrt((t - t2) ** 2 + r2 * r2)


@kernel
def sort_by_part(wires: Floats, parts: Ints, orders: Ints) -> tuple[Floats, Floats, Ints, Ints]:
    """The fields of a `Reduction`."""
    count = len(wires)
    firsts = np.empty(count + 1, np.int64)
    firsts[0] = 0
    for w in range(count):
        firsts[w + 1] = firsts[w] + int(wires[w, 7])
    ordered, shapes = np.empty((count, 8)), np.empty((count, 9))
    segments, starts = np.empty(firsts[count], np.int64), np.empty((count + 1, 3), np.int64)
    part = row = segment = node = 0
    for leader in range(count):
        if parts[leader] != leader:
            continue
        starts[part, 0], starts[part, 1], starts[part, 2] = row, segment, node
        part += 1
        for w in range(leader, count):
            if parts[w] == leader:
                for i in range(8):
                    ordered[row, i] = shapes[row, i] = wires[w, i]
                for i in range(6):
                    shapes[row, i] = np.floor((wires[w, i] - wires[leader, i % 3]) / _GRID + 0.5) * _GRID
                shapes[row, 8] = orders[w]
                for j in range(firsts[w], firsts[w + 1]):
                    segments[segment] = j
                    segment += 1
                row, node = row + 1, node + orders[w]
    starts[part, 0], starts[part, 1], starts[part, 2] = row, segment, node
    return ordered, shapes, segments, starts[: part + 1]
