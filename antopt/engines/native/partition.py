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
