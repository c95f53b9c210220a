"""The electric field of a straight run of segments, in radians (k = 1) and in units of −jη/4π.

With u the distance along the axis from observer to source, R² = ρ² + u² and G = exp(−jR)/R, a current
I = A + B sin s + C cos s on one segment gives (Burke and Poggio 1981, section III.2)

    axial field     [I G′ − I′ G] + A ∫G
    radial field    [I (G + u G′) − I′ u G + jA exp(−jR)] / ρ

where [ ] is the difference between the segment's ends. I and I′ are continuous along a run, so their terms
are left only at its two ends, and each segment adds one complex number times its A. ∫G comes from G, G′ and
G″ at the segment's ends by Hermite's sixth-order rule. A pair of segments thus costs one exponential.
"""

import numpy as np

from antopt.arrays import Floats
from antopt.compiled import helper, inlined
from antopt.engines.native.tile import ACROSS, ALONG, AXIAL, BODY, CARRY, CURRENT, INNER2, RHO2, SLOPE
from antopt.engines.native.trig import sincos

LONGEST_STEP = 1.3
"""Radians; Hermite's rule is good to 5e-5 here. Longer segments are integrated in several steps."""

NEAR = 3.0
"""Within this many steps of a step's middle, the rule needs `near_correction`."""


@inlined
def _green(u: float, rho2: float) -> tuple[float, float, float, float, float, float, float]:
    """1/R², then G, H = (dG/dR)/R and j·exp(−jR) as real and imaginary parts."""
    square = u * u + rho2
    inverse = 1.0 / np.sqrt(square)
    sine, cosine = sincos(square * inverse)
    inverse2 = inverse * inverse
    gr, gi = cosine * inverse, -sine * inverse
    return inverse2, gr, gi, -(gr + sine) * inverse2, -(gi + cosine) * inverse2, sine, cosine


@inlined
def _hermite(g: float, h: float, u: float, inverse2: float, step: float) -> tuple[float, float]:
    """A node's part in ∫G is even + odd for the step that it starts, and even − odd for the one it ends."""
    second = h - u * u * inverse2 * (3.0 * h + g)
    return 0.5 * step * g + step**3 / 120.0 * second, 0.1 * step * step * u * h


@inlined
def _advance(work: Floats, slot: int, even: float, odd: float) -> None:
    work[BODY + slot] = work[CARRY + slot] + even - odd
    work[CARRY + slot] = even + odd


@inlined
def _thin(work: Floats, i: int, s: float, step: float, scale: float, at_end: bool) -> None:
    u, along, across = s - work[AXIAL + i], work[ALONG + i], work[ACROSS + i]
    inverse2, gr, gi, hr, hi, er, ei = _green(u, work[RHO2 + i])
    for part in range(2):
        g, h, e = (gi, hi, ei) if part else (gr, hr, er)
        even, odd = _hermite(g, h, u, inverse2, step)
        _advance(work, 2 * i + part, scale * along * even, scale * along * odd - across * e)
        if at_end:
            work[CURRENT + 2 * i + part] = (along + across * u) * u * h + across * g
            work[SLOPE + 2 * i + part] = -(along + across * u) * g


@helper
def inner_node(work: Floats, start: int, stop: int, s: float, step: float) -> None:
    """Move on to the node at s: BODY becomes the field of the step that ends there."""
    for i in range(max(start, 0), stop):
        _thin(work, i, s, step, 1.0, False)


@helper
def end_node(work: Floats, count: int, s: float, step: float) -> None:
    """`inner_node` for a run's end, which also sets CURRENT and SLOPE."""
    for i in range(count):
        _thin(work, i, s, step, 1.0, True)


@helper
def bent_node(work: Floats, count: int, s: float, step: float) -> None:
    """Under the extended kernel, an end at a bend or a change of radius keeps the thin-wire terms."""
    for i in range(count):
        _thin(work, i, s, step, 1.0 - 0.25 * work[INNER2 + i], True)


@helper
def extended_node(work: Floats, count: int, s: float, step: float, radius: float) -> None:
    """`end_node` for current on the wire's surface: the first two terms of a series in its radius."""
    for i in range(count):
        u, along, across = s - work[AXIAL + i], work[ALONG + i], work[ACROSS + i]
        rho2, b2 = work[RHO2 + i], work[INNER2 + i]
        inside = b2 < radius * radius * (1.0 - 1e-12)
        product = np.sqrt(b2 * rho2)
        inverse2, gr, gi, hr, hi, _, _ = _green(u, rho2)
        for part in range(2):
            g, h = (gi, hi) if part else (gr, hr)
            h2 = -(3.0 * h + g) * inverse2  # Each is 1/R times the derivative by R of the one before.
            h3 = -(5.0 * h2 + h) * inverse2
            g2, g2_slope = g + 0.25 * b2 * rho2 * h2, h + 0.25 * b2 * rho2 * h3
            g1, g1_slope = g2 + 0.5 * b2 * h, g2_slope + 0.5 * b2 * h2
            ring = 0.5 * product * h if inside else g2
            ring_slope = 0.5 * product * h2 if inside else g2_slope
            radial = product * (0.5 * rho2 * h2 + h) if inside else rho2 * (g1_slope + 0.5 * b2 * h2)
            turning = ring + u * u * ring_slope
            even, odd = _hermite(g, h, u, inverse2, step)
            scale = along * (1.0 - 0.25 * b2)
            _advance(
                work,
                2 * i + part,
                scale * even,
                scale * odd + 0.25 * along * b2 * u * h + across * (radial + turning),
            )
            work[CURRENT + 2 * i + part] = along * u * g1_slope + across * turning
            work[SLOPE + 2 * i + part] = -along * g1 - across * u * ring


@helper
def near_correction(u1: float, step: float, rho2: float) -> float:
    """What Hermite's rule misses of ∫G from u1 on: its error on 1/R − R/2 + R³/24, the rough part of G."""
    u2 = u1 + step
    if u1 + u2 < 0.0:
        u1, u2 = -u2, -u1
    r1, r2 = np.sqrt(u1 * u1 + rho2), np.sqrt(u2 * u2 + rho2)
    of_inverse = np.log((u2 + r2) / (u1 + r1) if u1 > 0.0 else (u2 + r2) * (r1 - u1) / rho2)
    of_r = 0.5 * (u2 * r2 - u1 * r1 + rho2 * of_inverse)
    of_cube = 0.25 * (u2 * r2**3 - u1 * r1**3 + 3.0 * rho2 * of_r)
    missed = of_inverse - 0.5 * of_r + of_cube / 24.0
    for u, r, side in ((u1, r1, 1.0), (u2, r2, -1.0)):
        inverse = 1.0 / r
        value = inverse - 0.5 * r + r**3 / 24.0
        h = -(inverse**3) - 0.5 * inverse + 0.125 * r
        second = h + u * u * (3.0 * inverse**5 + 0.5 * inverse**3 + 0.125 * inverse)
        missed -= 0.5 * step * value + side * 0.1 * step * step * u * h + step**3 / 120.0 * second
    return missed
