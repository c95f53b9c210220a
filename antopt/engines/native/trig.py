"""Sine and cosine as polynomials, because a loop that calls the C library's does not vectorize."""

import math

import numpy as np

from antopt.compiled import inlined


@inlined
def sincos(x: float) -> tuple[float, float]:
    """(sin x, cos x), to about 1e-15 plus the rounding of x. Chebyshev fits on ±π/2."""
    half_turns = np.floor(x * (1 / math.pi) + 0.5)
    sign = 1.0 - 2.0 * (half_turns - 2.0 * np.floor(0.5 * half_turns))
    r = x - half_turns * math.pi
    y = r * r
    s = -7.408031343670488e-13
    s = s * y + 1.6050970646122487e-10
    s = s * y - 2.505197288121006e-08
    s = s * y + 2.7557318055221206e-06
    s = s * y - 0.00019841269836466636
    s = s * y + 0.008333333333325928
    s = s * y - 0.1666666666666665
    c = 4.6276610380051693e-14
    c = c * y - 1.1464688686901012e-11
    c = c * y + 2.08766308298722e-09
    c = c * y - 2.755731776674132e-07
    c = c * y + 2.4801587292441663e-05
    c = c * y - 0.0013888888888860694
    c = c * y + 0.04166666666666634
    c = c * y - 0.5
    return sign * r * (1.0 + s * y), sign * (1.0 + c * y)
