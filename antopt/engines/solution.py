"""What every engine returns: the currents of one antenna at one frequency, and their far field."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays import Complexes, Floats
from antopt.nec_models.antenna import Antenna

ETA = 376.73
"""The impedance of free space in ohms, as NEC-2 rounds it."""

NO_GAIN_DBI = -999.99
"""What a direction without radiation reports, as in NEC-2."""


class Solution(ABC):
    """One antenna solved at one frequency. Volts and amperes are peak values; angles are degrees."""

    antenna: Antenna
    mhz: float
    engine: str
    feed_voltages: Complexes
    """Across each of `antenna.sources`, in their order."""
    feed_currents: Complexes
    """Out of each source, into the wire and any line connected there."""
    warnings: tuple[str, ...] = ()
    """Reasons why this engine's answer for this model should not be trusted."""

    @property
    @abstractmethod
    def currents(self) -> Complexes:
        """The current at the centre of each segment."""

    @property
    @abstractmethod
    def loss_power(self) -> float:
        """Watts lost in loads, wire resistance and networks (not in the ground)."""

    @abstractmethod
    def _far_field(self, theta: Floats, phi: Floats) -> tuple[Complexes, Complexes]:
        """`far_field` for two flat, contiguous arrays of equal length."""

    @property
    def impedances(self) -> Complexes:
        """The impedance in ohms at each source."""
        return self.feed_voltages / self.feed_currents

    @property
    def impedance(self) -> complex:
        """The impedance in ohms at the first source."""
        return complex(self.feed_voltages[0] / self.feed_currents[0])

    @property
    def input_power(self) -> float:
        """Watts delivered by all sources."""
        return 0.5 * float(np.vdot(self.feed_currents, self.feed_voltages).real)

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> tuple[Complexes, Complexes]:
        """r·Eθ and r·Eφ in volts, zero below a ground. The angles broadcast against each other."""
        thetas, phis = np.asarray(theta, dtype=np.float64), np.asarray(phi, dtype=np.float64)
        if thetas.shape != phis.shape:
            thetas, phis = np.broadcast_arrays(thetas, phis)
        e_theta, e_phi = self._far_field(thetas.flatten(), phis.flatten())
        return e_theta.reshape(thetas.shape), e_phi.reshape(thetas.shape)

    def gain(self, theta: ArrayLike, phi: ArrayLike) -> Any:
        """Total power gain as a ratio: a float for one direction, an array for several."""
        scale = 2 * math.pi / (ETA * self.input_power)
        if isinstance(theta, float | int) and isinstance(phi, float | int):
            e_theta, e_phi = self._far_field(np.array([float(theta)]), np.array([float(phi)]))
            return scale * (abs(e_theta.item()) ** 2 + abs(e_phi.item()) ** 2)
        e_theta, e_phi = self.far_field(theta, phi)
        return scale * (np.abs(e_theta) ** 2 + np.abs(e_phi) ** 2)

    def gain_dbi(self, theta: ArrayLike, phi: ArrayLike) -> Any:
        """Total power gain in dBi: a float for one direction, an array for several."""
        return decibels(self.gain(theta, phi))


def decibels(ratio: Any) -> Any:
    """A power ratio in dB, no lower than `NO_GAIN_DBI`."""
    floor = 10 ** (NO_GAIN_DBI / 10)
    if isinstance(ratio, float):
        return 10 * math.log10(max(ratio, floor))
    return 10 * np.log10(np.maximum(ratio, floor))
