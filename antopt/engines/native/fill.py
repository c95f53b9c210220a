"""The interaction matrix, in the layout of `blocks`: each basis function's field along each observer."""

import numpy as np

from antopt.arrays import Complexes, Floats, Ints
from antopt.compiled import inlined, kernel
from antopt.engines.native.fields import LONGEST_STEP, NEAR, extended_node, near_correction, thin_node
from antopt.engines.native.lanes import (
    WIDTH,
    Lanes,
    absolute,
    any_less,
    if_less,
    load,
    load_complex,
    spread,
    sqrt,
    store,
)
from antopt.engines.native.mesh import HALF, RADIUS
from antopt.engines.native.reflection import fresnel
from antopt.engines.native.trig import sincos

DIRECT, IMAGE, REFLECTED = range(3)
"""Whose field: the wires', their image's times a constant, or their image's by Fresnel's coefficients."""


@kernel
def in_radians(segments: Floats, chosen: Ints, k: float, count: int) -> Floats:
    """The chosen segments scaled by k, then copies of the last up to `count`, which have no direction."""
    result = np.empty((8, count))
    for row in range(8):
        is_direction = 3 <= row < 6
        for i in range(len(chosen)):
            result[row, i] = segments[row, chosen[i]] * (1.0 if is_direction else k)
        for i in range(len(chosen), count):
            result[row, i] = 0.0 if is_direction else result[row, i - 1]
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
    """Add the runs' fields to the matrix.

    `straight` selects the extended kernel. `constant` is the weight of an IMAGE, or the ground's permittivity
    when REFLECTED, for which every segment must be a run of its own.
    """
    flip = 1.0 if whose == DIRECT else -1.0
    for block in range(len(matrix)):
        top = block * WIDTH
        tx, ty, tz = load(observers, (3, top)), load(observers, (4, top)), load(observers, (5, top))
        own_radius = load(observers, (RADIUS, top))
        for run in range(len(runs) - 1):
            start, stop = runs[run], runs[run + 1]
            half, radius = k * segments[HALF, start], k * segments[RADIUS, start]
            sx, sy, sz = segments[3, start], segments[4, start], flip * segments[5, start]
            dx = load(observers, (0, top)) - k * segments[0, start]
            dy = load(observers, (1, top)) - k * segments[1, start]
            dz = load(observers, (2, top)) - flip * k * segments[2, start]
            axial = dx * sx + dy * sy + dz * sz
            rx, ry, rz = dx - axial * sx, dy - axial * sy, dz - axial * sz
            rho2 = rx * rx + ry * ry + rz * rz + own_radius * own_radius
            b2, over_rho2 = spread(0.0), 1.0 / rho2
            if straight is not None:
                b2 = if_less(rho2, radius * radius, rho2, radius * radius)
                rho2 = if_less(rho2, radius * radius, radius * radius, rho2)
                over_rho2 = sqrt(over_rho2 / rho2)
            along, across = sx * tx + sy * ty + sz * tz, (rx * tx + ry * ty + rz * tz) * over_rho2
            weight = sideways_weight = spread(-constant)
            steps = int(2.0 * half * (1 / LONGEST_STEP)) + 1
            step, last = 2.0 * half / steps, (stop - start) * steps
            spare = (NEAR * step) ** 2 - rho2
            is_near = any_less(-spare, 0.0)
            sine, cosine = sincos(half)

            for sideways in range(2 if whose == REFLECTED else 1):
                if whose == REFLECTED:
                    # All of the field takes the vertical coefficient. Then the part normal to the plane of
                    # incidence gets what the horizontal one differs by.
                    flat2 = dx * dx + dy * dy + 1e-30
                    if sideways:
                        along = (dx * ty - dy * tx) * (dx * sy - dy * sx) / flat2
                        across, weight = -axial * along * over_rho2, sideways_weight
                    else:
                        vertical, horizontal = fresnel(constant, dz / sqrt(flat2 + dz * dz))
                        weight, sideways_weight = -vertical, horizontal + vertical
                of_integral = along * (1.0 - 0.25 * b2) if straight is not None else along
                carry, j, taken = spread(0j), start, 0
                for node in range(last + 1):
                    u, at_end = node * step - half - axial, node == 0 or node == last
                    if straight is not None and (not at_end or straight[2 * j + (node > 0)]):
                        even, odd, of_current, of_slope = extended_node(
                            u, rho2, along, across, step, b2, radius
                        )
                    else:
                        even, odd, of_current, of_slope = thin_node(u, rho2, along, across, step, of_integral)
                    if at_end:
                        if whose != DIRECT:
                            of_current, of_slope = weight * of_current, weight * of_slope
                        side = 1.0 if node else -1.0
                        for piece in range(first[j], first[j + 1]):
                            a, b, c = terms[piece, 0], terms[piece, 1], terms[piece, 2]
                            current, slope = side * (a + c * cosine) + b * sine, side * b * cosine - c * sine
                            if abs(current) + abs(slope) > 1e-14 * abs(a):  # Not a tail that dies here.
                                _add(matrix, block, columns[piece], current * of_current + slope * of_slope)
                    if node:
                        body, middle = carry + even - odd, absolute(u - 0.5 * step)
                        if is_near and any_less(middle * middle, spare):
                            missed = of_integral * near_correction(middle, rho2, step)
                            body += if_less(middle * middle, spare, missed, 0.0)
                        if whose != DIRECT:
                            body *= weight
                        for piece in range(first[j], first[j + 1]):
                            _add(matrix, block, columns[piece], terms[piece, 0] * body)
                        taken += 1
                        if taken == steps:
                            j, taken = j + 1, 0
                    carry = even + odd


@inlined
def _add(matrix: Floats, block: int, column: int, field: Lanes) -> None:
    store(matrix, (block, column), load_complex(matrix, (block, column)) + field)


@kernel
def add_loads(
    matrix: Floats, rows: Ints, loads: Complexes, first: Ints, columns: Ints, terms: Floats
) -> None:
    """Add the field across each observer's load, given for each ampere at its centre."""
    for i in range(len(rows)):
        for piece in range(first[rows[i]], first[rows[i] + 1]):
            centre = terms[piece, 0] + terms[piece, 2]
            matrix[i // WIDTH, columns[piece], 0, i % WIDTH] += loads[i].real * centre
            matrix[i // WIDTH, columns[piece], 1, i % WIDTH] += loads[i].imag * centre


@kernel
def add_term_fields(matrix: Floats, fields: Complexes, first: Ints, columns: Ints, terms: Floats) -> None:
    """Add fields of shape (segments, 3, observers), given for the currents 1, sin s and cos s − 1."""
    split = np.empty((3, 2, WIDTH))
    for block in range(len(matrix)):
        for j in range(len(fields)):
            for term in range(3):
                for lane in range(WIDTH):
                    field = fields[j, term, np.uint64(block * WIDTH + lane)]
                    split[term, 0, lane], split[term, 1, lane] = field.real, field.imag
            level, odd, even = load_complex(split, (0,)), load_complex(split, (1,)), load_complex(split, (2,))
            for piece in range(first[j], first[j + 1]):
                a, b, c = terms[piece, 0], terms[piece, 1], terms[piece, 2]
                _add(matrix, block, columns[piece], (a + c) * level + b * odd + c * even)
