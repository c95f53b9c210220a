"""The series impedance that loads and wire resistance put in each segment."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from antopt.arrays import Complexes, Floats, Ints
from antopt.compiled import helper, kernel
from antopt.engines.native.mesh import HALF, RADIUS
from antopt.nec_models.antenna import Antenna, Conductivity, ImpedanceLoad, Load, RlcLoad

_SERIES, _PARALLEL, _SERIES_PER_METRE, _PARALLEL_PER_METRE, _FIXED, _CONDUCTIVITY = range(6)
_MU = 4e-7 * math.pi


def segment_loads(antenna: Antenna, segments: Floats, mhz: Sequence[float]) -> Complexes:
    """Ohms, shape (frequencies, segments); no rows for an antenna without loads."""
    loads = np.zeros((len(mhz) if antenna.loads else 0, segments.shape[1]), np.complex128)
    if antenna.loads:
        omegas = np.array([2e6 * math.pi * frequency for frequency in mhz])
        for load in antenna.loads:
            _add(loads, segments, antenna.loaded_segments(load), omegas, *_numbers(load))
    return loads


def _numbers(load: Load) -> tuple[int, float, float, float]:
    if isinstance(load, Conductivity):
        return _CONDUCTIVITY, float(load.siemens_per_metre), 0.0, 0.0
    if isinstance(load, ImpedanceLoad):
        return _FIXED, float(load.ohms.real), float(load.ohms.imag), 0.0
    assert isinstance(load, RlcLoad)
    return load.parallel + 2 * load.per_metre, float(load.ohms), float(load.henries), float(load.farads)


@kernel
def _add(
    loads: Complexes, segments: Floats, chosen: Ints, omegas: Floats, kind: int, a: float, b: float, c: float
) -> None:
    for row in range(len(omegas)):
        length = radius = 0.0
        ohms = 0j
        for j in chosen:
            if 2.0 * segments[HALF, j] != length or segments[RADIUS, j] != radius:
                length, radius = 2.0 * segments[HALF, j], segments[RADIUS, j]
                if kind == _CONDUCTIVITY:
                    ohms = length * _internal_impedance(omegas[row], radius, a)
                elif kind == _FIXED:
                    ohms = complex(a, b)
                else:
                    scale = length if kind >= _SERIES_PER_METRE else 1.0
                    parallel = kind == _PARALLEL or kind == _PARALLEL_PER_METRE
                    ohms = _rlc(a * scale, omegas[row] * b * scale, omegas[row] * c * scale, parallel)
            loads[row, j] += ohms


@helper
def _rlc(resistance: float, reactance: float, susceptance: float, parallel: bool) -> complex:
    """The impedance of a resistor, a coil and a capacitor, any of which is absent when 0."""
    if not parallel:
        return complex(resistance, reactance - (1.0 / susceptance if susceptance else 0.0))
    conductance = 1.0 / resistance if resistance else 0.0
    susceptance -= 1.0 / reactance if reactance else 0.0
    square = conductance * conductance + susceptance * susceptance
    return complex(conductance / square, -susceptance / square) if square else 1e20 + 0j


@helper
def _internal_impedance(omega: float, radius: float, conductivity: float) -> complex:
    """Ohms a metre of round wire: x·I₀(x)/I₁(x) times half its resistance to direct current."""
    x = radius * cmath.sqrt(1j * omega * _MU * conductivity)
    if x.real > 15.0:
        ratio = x + 0.5 + (0.375 + (0.375 + 0.4921875 / x) / x) / x
    else:
        ratio = 80.0 + 0j
        for order in range(39, 0, -1):  # The continued fraction that the Bessel recurrence gives.
            ratio = 2.0 * order + x * x / ratio
    return ratio * (1.0 / (2.0 * math.pi * radius * radius * conductivity))
