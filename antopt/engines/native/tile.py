"""The scratch space of the matrix fill: up to `TILE` observers, seen from one straight run of segments.

It is one flat array with rows at constant offsets. That keeps it in the first-level cache and lets the
compiler prove that rows do not overlap, so that loops over observers vectorize. Complex rows hold real and
imaginary parts in turn, as the matrix does.
"""

import numpy as np

from antopt.arrays import Floats
from antopt.compiled import helper, inlined

TILE = 136
LANES = 4

OBSERVER = 0  # Seven rows: position, direction, radius.
AXIAL = 7 * TILE  # The observer's distance along the run's axis, from its start.
RHO2 = 8 * TILE  # The square of its distance from that axis, its own radius included.
INNER2 = 9 * TILE  # Extended kernel: the smaller of RHO2 and the run's squared radius; RHO2 is the larger.
ALONG = 10 * TILE  # The share of the axial field that lies along the observer.
ACROSS = 11 * TILE  # The share of the radial field, over ρ.
WEIGHT = 12 * TILE  # Complex: the reflection coefficient of an image.
CARRY = 14 * TILE  # Complex: the last node's part in the next segment's field.
BODY = 16 * TILE  # Complex: the field of a segment for each unit of its constant term A.
CURRENT = 18 * TILE  # Complex: the field of a run's end for each unit of current there.
SLOPE = 20 * TILE  # Complex: the same for each unit of the current's slope.
SIZE = 22 * TILE

Ray = tuple[float, float, float, float, float, float]
"""A run's start and unit direction."""


@inlined
def padded(count: int) -> int:
    """The next multiple of the vector width, so that no loop needs a scalar tail."""
    return (count + LANES - 1) // LANES * LANES


@helper
def load_observers(work: Floats, observers: Floats, start: int, count: int) -> None:
    """Copy observers into the tile, repeating the last one as padding."""
    for row in range(7):
        source = row if row < 6 else 7
        for i in range(padded(count)):
            work[OBSERVER + row * TILE + i] = observers[source, start + min(i, count - 1)]


@helper
def locate(work: Floats, count: int, ray: Ray) -> None:
    """Put the observers into the run's cylindrical frame."""
    x, y, z, sx, sy, sz = ray
    for i in range(count):
        dx, dy, dz = work[i] - x, work[TILE + i] - y, work[2 * TILE + i] - z
        tx, ty, tz = work[3 * TILE + i], work[4 * TILE + i], work[5 * TILE + i]
        axial = dx * sx + dy * sy + dz * sz
        dx, dy, dz = dx - axial * sx, dy - axial * sy, dz - axial * sz
        rho2 = dx * dx + dy * dy + dz * dz + work[6 * TILE + i] ** 2
        work[AXIAL + i], work[RHO2 + i] = axial, rho2
        work[ALONG + i] = sx * tx + sy * ty + sz * tz
        work[ACROSS + i] = (dx * tx + dy * ty + dz * tz) / rho2


@helper
def order_radii(work: Floats, count: int, radius: float) -> None:
    """The extended kernel is a series in the smaller of the run's radius and the observer's distance."""
    for i in range(count):
        rho2 = work[RHO2 + i]
        work[RHO2 + i], work[INNER2 + i] = max(rho2, radius * radius), min(rho2, radius * radius)
        work[ACROSS + i] *= np.sqrt(rho2 / work[RHO2 + i])


@helper
def polarize(work: Floats, count: int, ray: Ray, half: float, permittivity: complex, sideways: bool) -> None:
    """Weight an image segment's field by Fresnel's coefficients, in one of two passes.

    The first pass gives all of the field the vertical coefficient. The `sideways` pass takes the part normal
    to the plane of incidence, and adds what the horizontal coefficient differs by.
    """
    x, y, z, sx, sy, sz = ray
    er, ei = permittivity.real, permittivity.imag
    for i in range(count):
        dx, dy, dz = (
            work[i] - x - half * sx,
            work[TILE + i] - y - half * sy,
            work[2 * TILE + i] - z - half * sz,
        )
        flat2 = dx * dx + dy * dy + 1e-30
        cosine = dz / np.sqrt(flat2 + dz * dz)
        vr, vi, hr, hi = fresnel(er, ei, cosine)
        if sideways:
            share = (dx * work[4 * TILE + i] - dy * work[3 * TILE + i]) / flat2
            work[ALONG + i] = share * (dx * sy - dy * sx)
            work[ACROSS + i] = -(dx * sx + dy * sy + dz * sz) * work[ALONG + i] / work[RHO2 + i]
            vr, vi = -hr - vr, -hi - vi
        work[WEIGHT + 2 * i], work[WEIGHT + 2 * i + 1] = vr, vi


@inlined
def fresnel(er: float, ei: float, cosine: float) -> tuple[float, float, float, float]:
    """The vertical and horizontal reflection coefficients, as real and imaginary parts.

    `cosine` is that of the angle from the zenith. A perfect conductor has +1 and −1.
    """
    a = er - 1.0 + cosine * cosine
    size = np.sqrt(a * a + ei * ei)
    larger = np.sqrt(0.5 * (size + abs(a))) + 1e-150
    smaller = 0.5 * abs(ei) / larger
    qr, qi = (larger, -smaller) if a >= 0.0 else (smaller, -larger)  # √(ε − sin²θ)
    pr, pi = er * cosine, ei * cosine
    vertical = 1.0 / ((pr + qr) ** 2 + (pi + qi) ** 2)
    horizontal = 1.0 / ((cosine + qr) ** 2 + qi * qi)
    return (
        (pr * pr + pi * pi - size) * vertical,
        2.0 * (pi * qr - pr * qi) * vertical,
        (cosine * cosine - size) * horizontal,
        -2.0 * cosine * qi * horizontal,
    )
