"""The interaction matrix: the field of every basis function along every observing segment.

The matrix is held transposed, one row an unknown, which is the order that LAPACK reads.
"""

import numpy as np

from antopt.arrays import Complexes, Floats, Ints
from antopt.compiled import helper, inlined, kernel
from antopt.engines.native.fields import (
    LONGEST_STEP,
    NEAR,
    bent_node,
    end_node,
    extended_node,
    inner_node,
    near_correction,
)
from antopt.engines.native.mesh import HALF, RADIUS
from antopt.engines.native.tile import (
    ALONG,
    AXIAL,
    BODY,
    CURRENT,
    INNER2,
    RHO2,
    SIZE,
    SLOPE,
    TILE,
    WEIGHT,
    load_observers,
    locate,
    order_radii,
    padded,
    polarize,
)
from antopt.engines.native.trig import sincos

DIRECT, IMAGE, WEIGHTED_IMAGE, REFLECTED = range(4)
"""Whose field: the wires', or their image's, as it is, times a constant, or by Fresnel's coefficients."""


@kernel
def scaled(segments: Floats, chosen: Ints, k: float) -> Floats:
    """The chosen segments, with lengths in radians."""
    result = np.empty((8, len(chosen)))
    for row in range(8):
        factor = 1.0 if 3 <= row < 6 else k
        for i in range(len(chosen)):
            result[row, i] = factor * segments[row, chosen[i]]
    return result


@kernel
def add_fields(
    matrix: Floats,
    observers: Floats,
    segments: Floats,
    k: float,
    runs: Ints,
    first: Ints,
    columns: Ints,
    terms: Floats,
    straight: Ints | None,
    whose: int,
    constant: complex,
) -> None:
    """Add the runs' fields to the matrix, seen as real numbers.

    `straight` selects the extended kernel. `constant` is the weight of a WEIGHTED_IMAGE, or the ground's
    permittivity when REFLECTED, for which every segment must be a run of its own.
    """
    work = np.empty(SIZE)
    for i in range(SIZE):
        work[i] = constant.imag if i & 1 else constant.real
    total = observers.shape[1]
    width = padded(-(-total // -(-total // TILE)))
    flip = 1.0 if whose == DIRECT else -1.0
    weighted = whose >= WEIGHTED_IMAGE
    for top in range(0, total, width):
        count = min(width, total - top)
        lanes = padded(count)
        load_observers(work, observers, top, count)
        for run in range(len(runs) - 1):
            start, stop = runs[run], runs[run + 1]
            half, radius = k * segments[HALF, start], k * segments[RADIUS, start]
            sx, sy, sz = segments[3, start], segments[4, start], flip * segments[5, start]
            x, y, z = k * segments[0, start], k * segments[1, start], flip * k * segments[2, start]
            ray = (x - half * sx, y - half * sy, z - half * sz, sx, sy, sz)
            steps = int(2.0 * half / LONGEST_STEP) + 1
            step, last = 2.0 * half / steps, (stop - start) * steps
            sine, cosine = sincos(half)
            for sideways in range(2 if whose == REFLECTED else 1):
                locate(work, lanes, ray)
                if whose == REFLECTED:
                    polarize(work, lanes, ray, half, constant, sideways == 1)
                if straight is not None:
                    order_radii(work, lanes, radius)
                for node in range(last + 1):
                    at_end = node == 0 or node == last
                    j = start + max(node - 1, 0) // steps
                    if straight is not None:
                        if at_end and not straight[2 * j + (node > 0)]:
                            bent_node(work, lanes, node * step, step)
                        else:
                            extended_node(work, lanes, node * step, step, radius)
                    elif at_end:
                        end_node(work, lanes, node * step, step)
                    else:
                        inner_node(work, 0, lanes, node * step, step)
                    if node > 0:
                        if weighted:
                            _weigh(work, BODY, lanes)
                        for piece in range(first[j], first[j + 1]):
                            _add_body(
                                matrix, columns[piece], 2 * top, work, 2 * count, flip * terms[piece, 0]
                            )
                    if at_end:
                        if weighted:
                            _weigh(work, CURRENT, lanes)
                            _weigh(work, SLOPE, lanes)
                        side = 1.0 if node else -1.0
                        for piece in range(first[j], first[j + 1]):
                            a, b, c = terms[piece, 0], terms[piece, 1], terms[piece, 2]
                            current = flip * side * (a + side * b * sine + c * cosine)
                            slope = flip * side * (b * cosine - side * c * sine)
                            if abs(current) + abs(slope) > 1e-14 * abs(a):  # Not a tail that dies here.
                                _add_end(matrix, columns[piece], 2 * top, work, 2 * count, current, slope)
                for i in range(count):
                    factor = flip * work[ALONG + i]
                    if straight is not None:
                        factor *= 1.0 - 0.25 * work[INNER2 + i]
                    spare = (NEAR * step) ** 2 - work[RHO2 + i]
                    if spare <= 0.0 or factor == 0.0:
                        continue
                    middle, reach = work[AXIAL + i] / step - 0.5, np.sqrt(spare) / step
                    real, imaginary = (
                        (work[WEIGHT + 2 * i], work[WEIGHT + 2 * i + 1]) if weighted else (1.0, 0.0)
                    )
                    for node in range(
                        int(max(np.ceil(middle - reach), 0.0)), int(min(middle + reach + 1.0, last))
                    ):
                        missed = factor * near_correction(node * step - work[AXIAL + i], step, work[RHO2 + i])
                        j = start + node // steps
                        for piece in range(first[j], first[j + 1]):
                            matrix[columns[piece], 2 * (top + i)] += terms[piece, 0] * missed * real
                            matrix[columns[piece], 2 * (top + i) + 1] += terms[piece, 0] * missed * imaginary


@helper
def _weigh(work: Floats, row: int, count: int) -> None:
    values = work[row:]
    for i in range(count):
        a, b, c, d = values[2 * i], values[2 * i + 1], work[WEIGHT + 2 * i], work[WEIGHT + 2 * i + 1]
        values[2 * i], values[2 * i + 1] = a * c - b * d, a * d + b * c


@inlined
def _add_body(matrix: Floats, column: int, offset: int, work: Floats, count: int, a: float) -> None:
    for i in range(count):
        matrix[np.uint64(column), np.uint64(offset + i)] += a * work[BODY + i]


@inlined
def _add_end(
    matrix: Floats, column: int, offset: int, work: Floats, count: int, current: float, slope: float
) -> None:
    for i in range(count):
        matrix[np.uint64(column), np.uint64(offset + i)] += (
            current * work[CURRENT + i] + slope * work[SLOPE + i]
        )


@kernel
def add_loads(
    matrix: Complexes, rows: Ints, loads: Complexes, first: Ints, columns: Ints, terms: Floats
) -> None:
    """Add the field across each observer's load, given for each ampere at its centre."""
    for i in range(len(rows)):
        for piece in range(first[rows[i]], first[rows[i] + 1]):
            matrix[columns[piece], i] += loads[i] * (terms[piece, 0] + terms[piece, 2])


@kernel
def add_term_fields(matrix: Floats, fields: Floats, first: Ints, columns: Ints, terms: Floats) -> None:
    """Add fields given for the currents 1, sin s and cos s − 1 of each segment, both seen as real numbers."""
    for j in range(len(fields)):
        for piece in range(first[j], first[j + 1]):
            centre, b, c = terms[piece, 0] + terms[piece, 2], terms[piece, 1], terms[piece, 2]
            column = np.uint64(columns[piece])
            for i in range(fields.shape[2]):
                matrix[column, i] += centre * fields[j, 0, i] + b * fields[j, 1, i] + c * fields[j, 2, i]
