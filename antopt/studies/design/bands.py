"""A band: frequencies, and how the antenna is looked at on them."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from antopt.metrics.view import View
from antopt.studies.design.specification import BandSpec

_USUAL_SPACING = 0.025  # Of the frequency, between the points of a band that does not count them.
_MOST_USUAL_POINTS = 15


@dataclass(frozen=True)
class Band:
    mhz: tuple[float, ...]
    view: View
    is_range: bool
    """Whether the frequencies stand for all those between them."""

    @classmethod
    def of(cls, spec: BandSpec) -> "Band":
        direction = (spec.direction.theta, spec.direction.phi) if spec.direction else (90.0, 0.0)
        view = View(*direction, spec.z0, spec.polarization)
        low, high = spec.mhz[0], spec.mhz[-1]
        if low == high or len(spec.mhz) > 2:
            return cls(tuple(dict.fromkeys(spec.mhz)), view, False)
        usual = min(max(3, 1 + math.ceil(math.log(high / low) / _USUAL_SPACING)), _MOST_USUAL_POINTS)
        return cls(_spaced(low, high, spec.points or usual), view, True)

    def denser(self, times: int) -> "Band":
        """The same frequencies, with each gap in a range cut into `times` pieces."""
        if not self.is_range:
            return self
        inner = (mhz for low, high in pairwise(self.mhz) for mhz in _spaced(low, high, times + 1)[:-1])
        return replace(self, mhz=(*inner, self.mhz[-1]))


def _spaced(low: float, high: float, points: int) -> tuple[float, ...]:
    """Rounded, so that bands which share a frequency agree on it and solve it once."""
    return tuple(float(f"{mhz:.12g}") for mhz in np.linspace(low, high, points))
