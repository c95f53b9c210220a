"""The reduced path for separate parts in free space.

Each part is solved alone. Parts then act on each other only through point dipoles at a few Gauss nodes on
each wire. With T a part's moments for unit fields at its nodes, Γ the field between nodes of different parts,
and m₀ the moments that the feeds drive, the moments obey m = m₀ + m Γ T.
"""

from typing import NamedTuple

import numpy as np

from antopt.arrays import Complexes, Floats, Ints
from antopt.compiled import kernel
from antopt.engines.native.dense import dense_cost, wavenumber
from antopt.engines.native.linear import solve_transposed
from antopt.engines.native.partition import partition
from antopt.engines.native.parts import Part, gauss_nodes, response_of
from antopt.engines.native.trig import sincos

_LEAST_COST = 250.0  # No reduction is quicker than this, in the units of `dense_cost`.
_GRID = 2.0**-40  # Shapes are rounded to this many metres, so that equal parts compare equal.


class Reduction(NamedTuple):
    """The wires sorted by part, and where each part starts among wires, segments and nodes."""

    wires: Floats
    shapes: Floats
    segments: Ints
    """The antenna's number of each segment, in sorted order."""
    starts: Ints
    """Shape (parts + 1, 3)."""


def plan_reduction(wires: Floats, segment_count: int, mhz: float, cost_to_beat: float) -> Reduction | None:
    """How to reduce this antenna up to this frequency, if that would be quicker."""
    if cost_to_beat < _LEAST_COST or not 1 < len(wires) < segment_count / 4:
        return None
    plan = Reduction(*_sort(wires, *partition(wires, wavenumber(mhz))))
    starts = plan.starts.tolist()
    nodes = starts[-1][2]
    cost = 60 + 15 * len(starts) + dense_cost(nodes, 2 * nodes)
    if len(starts) < 3 or cost >= cost_to_beat:
        return None
    distinct = {
        plan.shapes[a[0] : b[0]].tobytes(): b[1] - a[1] for a, b in zip(starts, starts[1:], strict=False)
    }
    cost += sum(60 + dense_cost(n, n) for n in distinct.values())
    return plan if cost < cost_to_beat else None


def reduced_currents(plan: Reduction, mhz: float, volts: Complexes, loads: Complexes | None) -> Complexes:
    """A, B and C on each segment, shape (cases, n, 3), for each row of `volts`."""
    places = np.concatenate([gauss_nodes(order) for order in plan.shapes[:, 8].astype(int).tolist()])
    coupling = _coupling(plan.wires, plan.shapes, plan.starts, places, wavenumber(mhz))
    volts = volts.take(plan.segments, axis=1)
    ports = np.flatnonzero(volts.any(axis=0))
    port_volts = volts.take(ports, axis=1)
    port_starts = ports.searchsorted(plan.starts[:, 1]).tolist()
    loads = None if loads is None else loads[plan.segments]

    system, driven = np.empty_like(coupling), np.empty((len(volts), len(coupling)), np.complex128)
    pieces = []
    starts, port_list = plan.starts.tolist(), ports.tolist()
    for number in range(len(starts) - 1):
        wires, segments, nodes = map(slice, starts[number], starts[number + 1])
        own = slice(port_starts[number], port_starts[number + 1])
        response = response_of(
            Part(
                plan.shapes[wires].tobytes(),
                b"" if loads is None else loads[segments].tobytes(),
                tuple(port - segments.start for port in port_list[own]),
                mhz,
            )
        )
        order = nodes.stop - nodes.start
        system[:, nodes] = coupling[:, nodes] @ response.moments[:order]
        driven[:, nodes] = port_volts[:, own] @ response.moments[order:]
        pieces.append((nodes, own, response.currents))
    system.flat[:: len(system) + 1] -= 1.0
    fields = solve_transposed(system, -driven) @ coupling

    by_part = [
        np.concatenate((fields[:, nodes], port_volts[:, own]), axis=1) @ currents
        for nodes, own, currents in pieces
    ]
    currents = np.empty((*volts.shape, 3), np.complex128)
    currents[:, plan.segments] = np.concatenate(by_part, axis=1).reshape(currents.shape)
    return currents


@kernel
def _sort(wires: Floats, parts: Ints, orders: Ints) -> tuple[Floats, Floats, Ints, Ints]:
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


@kernel
def _coupling(wires: Floats, shapes: Floats, starts: Ints, places: Floats, k: float) -> Complexes:
    """Entry [j, i]: the field along node i of a unit point dipole at node j of another part."""
    count = len(places)
    nodes = np.empty((7, count))
    i = 0
    for w in range(len(wires)):
        length = np.sqrt(
            (wires[w, 3] - wires[w, 0]) ** 2
            + (wires[w, 4] - wires[w, 1]) ** 2
            + (wires[w, 5] - wires[w, 2]) ** 2
        )
        for _ in range(int(shapes[w, 8])):
            for axis in range(3):
                span = wires[w, 3 + axis] - wires[w, axis]
                nodes[axis, i] = k * (wires[w, axis] + 0.5 * (1.0 + places[i]) * span)
                nodes[3 + axis, i] = span / length
            nodes[6, i] = (k * wires[w, 6]) ** 2
            i += 1
    coupling = np.empty((count, count), np.complex128)
    for part in range(len(starts) - 1):
        for j in range(starts[part, 2], starts[part + 1, 2]):
            x, y, z, sx, sy, sz = nodes[0, j], nodes[1, j], nodes[2, j], nodes[3, j], nodes[4, j], nodes[5, j]
            row = coupling[j]
            for i in range(count):
                dx, dy, dz = nodes[0, i] - x, nodes[1, i] - y, nodes[2, i] - z
                square = dx * dx + dy * dy + dz * dz + nodes[6, i]
                inverse = 1.0 / np.sqrt(square)
                sine, cosine = sincos(square * inverse)
                parallel = sx * nodes[3, i] + sy * nodes[4, i] + sz * nodes[5, i]
                radial = (dx * sx + dy * sy + dz * sz) * (
                    dx * nodes[3, i] + dy * nodes[4, i] + dz * nodes[5, i]
                )
                radial *= inverse * inverse
                near = (3.0 * radial - parallel) * inverse * inverse
                real = (parallel - radial + near) * inverse
                row[i] = complex(real * cosine + near * sine, near * cosine - real * sine)
            for i in range(starts[part, 2], starts[part + 1, 2]):
                row[i] = 0.0
    return coupling
