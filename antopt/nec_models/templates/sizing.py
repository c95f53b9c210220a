"""Rules of thumb that give a template its starting dimensions and a specification it can meet."""

import math
from dataclasses import dataclass

from antopt.nec_models.antenna import LIGHT_SPEED

COPPER, ALUMINIUM = "5.8e7", "2.5e7"
"""Siemens a metre, as a deck writes them."""

_STOCK_SIZES = (1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0)
_THICKEST = 0.003
"""Wavelengths of diameter. Thicker conductors need the extended kernel, and converge slowly."""


@dataclass(frozen=True, slots=True)
class Band:
    """MHz."""

    low: float
    high: float

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def wavelength(self) -> float:
        return LIGHT_SPEED / self.centre

    @property
    def width(self) -> float:
        """As a fraction of the centre."""
        return (self.high - self.low) / self.centre

    def points(self, spacing: float) -> int:
        """An odd number of frequencies, no further apart than this fraction."""
        return 1 + 2 * math.ceil(self.width / spacing / 2)

    def __str__(self) -> str:
        return f"{self.low:.10g} MHz" if self.low == self.high else f"{self.low:.10g}-{self.high:.10g} MHz"


def stock_diameter(wavelength: float, largest: float) -> float:
    """The thickest round size, in metres, that is still a thin wire and no larger than `largest`."""
    wanted = min(_THICKEST * wavelength, largest) * (1 + 1e-9)
    decade = 10.0 ** math.floor(math.log10(wanted))
    return max(size * decade for size in _STOCK_SIZES if size * decade <= wanted)


def wire_diameter(wavelength: float) -> float:
    """Wire at HF, rod above."""
    return stock_diameter(wavelength, 0.002 if wavelength > 8 else 0.006)


def tube_diameter(wavelength: float) -> float:
    return stock_diameter(wavelength, 0.025)


def reactance_slope(wavelength: float, diameter: float) -> float:
    """Ohms by which a half-wave element's reactance rises, for each unit of relative length or frequency."""
    return 188 * math.log(2 * wavelength / diameter) - 340


def element_length(wavelength: float, diameter: float, reactance: float = 0.0) -> float:
    """The length of a straight element that has this reactance on its own."""
    return wavelength / 2 * (1 + (reactance - 45) / reactance_slope(wavelength, diameter))


def detuning(band: Band, diameter: float) -> float:
    """Ohms of reactance that a half-wave element, resonant at the centre, has at the edges of the band."""
    return reactance_slope(band.wavelength, diameter) * band.width / 2


def swr_limit(reactance: float, resistance: float) -> float:
    """A limit with some room over the SWR of a matched resistance with this reactance, and 1.5 at least."""
    ratio = reactance / resistance
    swr = ((math.hypot(2, ratio) + ratio) / 2) ** 2
    return max(1.5, math.ceil(11.5 * swr) / 10)
