"""The reduced path for separate parts in free space.

Each part is solved alone. Parts then act on each other only through point dipoles at a few Gauss nodes on
each wire. With T the parts' moments for unit fields at their nodes, m₀ the moments that the feeds drive, and
Γ the field between nodes of different parts, the fields at the nodes obey (1 − Γ T) e = Γ m₀.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from antopt.arrays import Complexes, Floats, Ints
from antopt.compiled import kernel
from antopt.engines.native import blocks
from antopt.engines.native.dense import dense_cost, wavenumber
from antopt.engines.native.fields import green
from antopt.engines.native.lanes import WIDTH, if_less, load, load_complex, spread, store, subtract_product
from antopt.engines.native.linear import solve_blocks
from antopt.engines.native.partition import partition, sort_by_part
from antopt.engines.native.parts import Part, gauss_nodes, response_of

_LEAST_COST = 200.0  # No reduction is quicker than this, in the units of `dense_cost`.


class Reduction(NamedTuple):
    """The wires sorted by part."""

    wires: Floats
    shapes: Floats
    """The rows of `Part.shape`."""
    segments: Ints
    """The antenna's number of each segment."""
    starts: Ints
    """Where each part starts among wires, segments and nodes; shape (parts + 1, 3)."""


def plan_reduction(wires: Floats, segment_count: int, mhz: float, cost_to_beat: float) -> Reduction | None:
    """How to reduce this antenna at this frequency, if that would be quicker."""
    if cost_to_beat < _LEAST_COST or not 1 < len(wires) < segment_count / 4:
        return None
    plan = Reduction(*sort_by_part(wires, *partition(wires, wavenumber(mhz))))
    starts = plan.starts.tolist()
    nodes = starts[-1][2]
    cost = 60 + 10 * len(starts) + dense_cost(nodes, 2 * nodes)
    if len(starts) < 3 or cost >= cost_to_beat:
        return None
    distinct = {plan.shapes[a[0] : b[0]].tobytes(): b[1] - a[1] for a, b in pairwise(starts)}
    cost += sum(100 + 1.5 * dense_cost(n, n) for n in distinct.values())
    return plan if cost < cost_to_beat else None


def reduced_currents(plan: Reduction, mhz: float, volts: Complexes, loads: Complexes | None) -> Complexes:
    """A, B and C on each segment, shape (cases, n, 3), for each row of `volts`."""
    volts = volts.take(plan.segments, axis=1)
    ports = volts.any(axis=0).nonzero()[0]
    port_volts, port_starts = volts.take(ports, axis=1), ports.searchsorted(plan.starts[:, 1])
    loads = None if loads is None else loads[plan.segments]
    local_ports = (ports - plan.starts[:-1, 1].repeat(port_starts[1:] - port_starts[:-1])).tolist()

    numbers: dict[Part, int] = {}
    kinds = []
    for (a, first), (b, last) in pairwise(zip(plan.starts.tolist(), port_starts.tolist(), strict=True)):
        loaded = b"" if loads is None else loads[a[1] : b[1]].tobytes()
        part = Part(plan.shapes[a[0] : b[0]].tobytes(), loaded, tuple(local_ports[first:last]), mhz)
        kinds.append(numbers.setdefault(part, len(numbers)))
    responses = [response_of(part).ravel() for part in numbers]
    offsets = np.array([0, *map(len, responses)]).cumsum().take(kinds)
    layout = (plan.starts, port_starts, port_volts, np.concatenate(responses), offsets)

    places = np.concatenate([gauss_nodes(order) for order in plan.shapes[:, 8].astype(int).tolist()])
    matrix = blocks.blank(len(places), 0)
    right = _couple(matrix, _nodes(plan.wires, plan.shapes, plan.starts, places, wavenumber(mhz)), *layout)
    return _recover(solve_blocks(matrix, right), plan.segments, *layout)


@kernel
def _nodes(wires: Floats, shapes: Floats, starts: Ints, places: Floats, k: float) -> Floats:
    """Rows: position in radians (3), direction (3), squared radius, part. Padding has no direction."""
    nodes = np.empty((8, -(-len(places) // WIDTH) * WIDTH))
    i = 0
    for part in range(len(starts) - 1):
        for w in range(starts[part, 0], starts[part + 1, 0]):
            x, y, z = wires[w, 3] - wires[w, 0], wires[w, 4] - wires[w, 1], wires[w, 5] - wires[w, 2]
            length = np.sqrt(x * x + y * y + z * z)
            for _ in range(int(shapes[w, 8])):
                for axis in range(3):
                    span = wires[w, 3 + axis] - wires[w, axis]
                    nodes[axis, i] = k * (wires[w, axis] + 0.5 * (1.0 + places[i]) * span)
                    nodes[3 + axis, i] = span / length
                nodes[6, i], nodes[7, i] = (k * wires[w, 6]) ** 2, part
                i += 1
    for i in range(len(places), nodes.shape[1]):
        for row in range(8):
            nodes[row, i] = row == 6
    return nodes


@kernel
def _couple(
    matrix: Floats,
    nodes: Floats,
    starts: Ints,
    port_starts: Ints,
    volts: Complexes,
    responses: Complexes,
    offsets: Ints,
) -> Complexes:
    """Make the matrix 1 − Γ T, and return Γ m₀ for each case."""
    count = starts[-1, 2]
    right = np.empty((len(volts), count), np.complex128)
    coupling, sums = np.empty((count, 2, WIDTH)), np.empty((len(volts), 2, WIDTH))
    for block in range(len(matrix)):
        top = block * WIDTH
        tx, ty, tz = load(nodes, (3, top)), load(nodes, (4, top)), load(nodes, (5, top))
        for j in range(count):
            dx, dy = load(nodes, (0, top)) - nodes[0, j], load(nodes, (1, top)) - nodes[1, j]
            dz, apart = load(nodes, (2, top)) - nodes[2, j], load(nodes, (7, top)) - nodes[7, j]
            g, h, _, inverse2 = green(dx * dx + dy * dy + dz * dz + load(nodes, (6, top)))
            parallel = tx * nodes[3, j] + ty * nodes[4, j] + tz * nodes[5, j]
            radial = (
                (dx * nodes[3, j] + dy * nodes[4, j] + dz * nodes[5, j])
                * (dx * tx + dy * ty + dz * tz)
                * inverse2
            )
            store(
                coupling,
                (j,),
                if_less(apart * apart, 0.5, 0j, (parallel - radial) * g + (parallel - 3.0 * radial) * h),
            )
        for case in range(len(volts)):
            store(sums, (case,), spread(0j))
        for part in range(len(offsets)):
            node, order = starts[part, 2], starts[part + 1, 2] - starts[part, 2]
            width = order + 3 * (starts[part + 1, 1] - starts[part, 1])
            for row in range(order + port_starts[part + 1] - port_starts[part]):
                total, moments = spread(0j), np.uint64(offsets[part] + row * width)
                for j in range(order):
                    total = subtract_product(
                        total, load_complex(coupling, (node + j,)), responses[moments + np.uint64(j)]
                    )
                if row < order:
                    store(matrix, (block, node + row), total)
                else:
                    for case in range(len(volts)):
                        volt = volts[case, port_starts[part] + row - order]
                        store(sums, (case,), subtract_product(load_complex(sums, (case,)), total, volt))
        for i in range(top, min(top + WIDTH, count)):
            matrix[block, i, 0, i - top] = 1.0
            for case in range(len(volts)):
                right[case, i] = complex(sums[case, 0, i - top], sums[case, 1, i - top])
    return right


@kernel
def _recover(
    fields: Complexes,
    segments: Ints,
    starts: Ints,
    port_starts: Ints,
    volts: Complexes,
    responses: Complexes,
    offsets: Ints,
) -> Complexes:
    """Each part's currents, from the fields at its nodes and the volts at its ports."""
    currents = np.empty((len(volts), len(segments), 3), np.complex128)
    sums = np.empty(3 * len(segments), np.complex128)
    for case in range(len(volts)):
        for part in range(len(offsets)):
            node, order = starts[part, 2], starts[part + 1, 2] - starts[part, 2]
            size = 3 * (starts[part + 1, 1] - starts[part, 1])
            for i in range(size):
                sums[i] = 0.0
            for row in range(order + port_starts[part + 1] - port_starts[part]):
                drive = (
                    fields[case, node + row] if row < order else volts[case, port_starts[part] + row - order]
                )
                response = responses[offsets[part] + row * (order + size) + order :]
                for i in range(size):
                    sums[i] += drive * response[i]
            for i in range(size // 3):
                for term in range(3):
                    currents[case, segments[starts[part, 1] + i], term] = sums[3 * i + term]
    return currents
