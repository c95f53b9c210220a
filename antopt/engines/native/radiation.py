"""The far field of the currents, in closed form for each segment."""

import math

import numpy as np

from antopt.arrays import Complexes, Floats
from antopt.compiled import helper, inlined, kernel
from antopt.engines.native.tile import fresnel
from antopt.engines.native.trig import sincos
from antopt.engines.solution import ETA

FREE_SPACE, PERFECT_GROUND, REAL_GROUND = range(3)

# Rows of the scratch array, one entry a direction; see `tile` for why it is flat. Complex values take two.
_T = 64
_SIN_THETA, _COS_THETA, _SIN_PHI, _COS_PHI = 0, _T, 2 * _T, 3 * _T
_STEP, _SUM_A, _SUM_B, _SUM_C, _E_THETA, _E_PHI, _IMAGE_THETA, _IMAGE_PHI = range(4 * _T, 20 * _T, 2 * _T)
_SIZE = 20 * _T


@kernel
def far_field(
    wires: Floats,
    k: float,
    currents: Complexes,
    theta: Floats,
    phi: Floats,
    ground: int,
    permittivity: complex,
) -> tuple[Complexes, Complexes]:
    """r·Eθ and r·Eφ in volts, from A, B and C on each segment. Angles are in degrees."""
    e_theta, e_phi = np.empty(len(theta), np.complex128), np.empty(len(theta), np.complex128)
    work = np.empty(_SIZE)
    for top in range(0, len(theta), _T):
        count = min(_T, len(theta) - top)
        for i in range(count):
            work[_SIN_THETA + i], work[_COS_THETA + i] = sincos(theta[top + i] * (math.pi / 180))
            work[_SIN_PHI + i], work[_COS_PHI + i] = sincos(phi[top + i] * (math.pi / 180))
        if ground != FREE_SPACE:  # The ray that the ground reflects left the wires at 180° − θ.
            _radiate(work, count, wires, k, currents, -1.0)
            for i in range(4 * _T):
                work[_IMAGE_THETA + i] = work[_E_THETA + i]
        _radiate(work, count, wires, k, currents, 1.0)
        for i in range(count):
            vertical, horizontal = _entry(work, _E_THETA + i), _entry(work, _E_PHI + i)
            if ground != FREE_SPACE:
                vr, vi, hr, hi = 1.0, 0.0, -1.0, 0.0
                if ground == REAL_GROUND:
                    vr, vi, hr, hi = fresnel(
                        permittivity.real, permittivity.imag, max(work[_COS_THETA + i], 1e-12)
                    )
                vertical += complex(vr, vi) * _entry(work, _IMAGE_THETA + i)
                horizontal += complex(hr, hi) * _entry(work, _IMAGE_PHI + i)
                if work[_COS_THETA + i] < -1e-9:
                    vertical = horizontal = 0j
            e_theta[top + i] = -0.25j * ETA / math.pi * vertical
            e_phi[top + i] = -0.25j * ETA / math.pi * horizontal
    return e_theta, e_phi


@helper
def _radiate(work: Floats, count: int, wires: Floats, k: float, currents: Complexes, up: float) -> None:
    """Integrate current times phase. Along a wire that is a polynomial in the phase step of one segment."""
    for i in range(4 * _T):
        work[_E_THETA + i] = 0.0
    first = 0
    for w in range(len(wires)):
        n = int(wires[w, 7])
        hx, hy = 0.5 * k / n * (wires[w, 3] - wires[w, 0]), 0.5 * k / n * (wires[w, 4] - wires[w, 1])
        hz = 0.5 * k / n * (wires[w, 5] - wires[w, 2])
        x, y, z = k * wires[w, 0] + hx, k * wires[w, 1] + hy, k * wires[w, 2] + hz
        half = np.sqrt(hx * hx + hy * hy + hz * hz)
        a, b, c = currents[first + n - 1, 0], currents[first + n - 1, 1], currents[first + n - 1, 2]
        for i in range(count):
            _store(work, _SUM_A + i, a)
            _store(work, _SUM_B + i, b)
            _store(work, _SUM_C + i, c)
        if n > 1:
            for i in range(count):
                work[_STEP + _T + i], work[_STEP + i] = sincos(2.0 * _ahead(work, i, hx, hy, up * hz))
        for j in range(first + n - 2, first - 1, -1):
            a, b, c = currents[j, 0], currents[j, 1], currents[j, 2]
            for i in range(count):
                step = _entry(work, _STEP + i)
                _store(work, _SUM_A + i, _entry(work, _SUM_A + i) * step + a)
                _store(work, _SUM_B + i, _entry(work, _SUM_B + i) * step + b)
                _store(work, _SUM_C + i, _entry(work, _SUM_C + i) * step + c)
        for i in range(count):
            lead = _ahead(work, i, hx, hy, up * hz)
            level, slower, faster = 2.0 * _sinc(lead), _sinc(half - lead), _sinc(half + lead)
            odd, even = slower - faster, slower + faster
            real = level * work[_SUM_A + i] - odd * work[_SUM_B + _T + i] + even * work[_SUM_C + i]
            imaginary = level * work[_SUM_A + _T + i] + odd * work[_SUM_B + i] + even * work[_SUM_C + _T + i]
            sine, cosine = sincos(_ahead(work, i, x, y, up * z))
            real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
            outward = hx * work[_COS_PHI + i] + hy * work[_SIN_PHI + i]
            along_theta = up * work[_COS_THETA + i] * outward - hz * work[_SIN_THETA + i]
            along_phi = hy * work[_COS_PHI + i] - hx * work[_SIN_PHI + i]
            work[_E_THETA + i] += along_theta * real
            work[_E_THETA + _T + i] += along_theta * imaginary
            work[_E_PHI + i] += along_phi * real
            work[_E_PHI + _T + i] += along_phi * imaginary
        first += n


@inlined
def _ahead(work: Floats, i: int, x: float, y: float, z: float) -> float:
    """How far a point lies along direction i."""
    return work[_SIN_THETA + i] * (x * work[_COS_PHI + i] + y * work[_SIN_PHI + i]) + z * work[_COS_THETA + i]


@inlined
def _sinc(x: float) -> float:
    x = max(abs(x), 1e-100)
    return sincos(x)[0] / x


@inlined
def _entry(work: Floats, place: int) -> complex:
    return complex(work[place], work[place + _T])


@inlined
def _store(work: Floats, place: int, value: complex) -> None:
    work[place], work[place + _T] = value.real, value.imag
