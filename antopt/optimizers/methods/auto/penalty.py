"""The exact penalty by which a descent judges its steps.

It starts mild, since a path that may cut through forbidden ground reaches better designs than one that
first makes for the nearest feasible point.
"""

import numpy as np

from antopt.arrays import Floats
from antopt.optimizers.methods.auto.lab import TINY, Lab

FIRST_PRICE = 1.0
"""For a typical violation, in typical spreads of the objective."""
STRICTEST = 1e4


class Penalty:
    """The worst part of the objective, plus a weight times each violation."""

    def __init__(self, lab: Lab) -> None:
        self._parts, self._unit, self._scales = lab.parts, lab.scales[0], lab.scales[lab.parts :]
        self.strictness = 1.0
        self.weights = np.zeros(len(self._scales))

    def __call__(self, responses: Floats) -> float:
        p = self._parts
        return float(responses[:p].max() + self.weights @ np.maximum(responses[p:], 0.0))

    @property
    def prices(self) -> Floats:
        """The most that a unit of each violation may cost. At the last all cost alike, as in the result."""
        scales = self._scales
        if self.strictness >= STRICTEST:
            scales = np.full_like(scales, scales.min(initial=np.inf))
        return FIRST_PRICE * self.strictness * self._unit / scales

    def tighten(self) -> bool:
        """Raise the prices, unless they are at their highest."""
        if self.strictness >= STRICTEST:
            return False
        self.strictness *= 10
        return True

    def follow(self, multipliers: Floats, steepness: Floats) -> None:
        """Keep each weight above its multiplier, and let it sink slowly (Powell 1978)."""
        p, usual = self._parts, self._unit / self._scales
        if steepness[:p].max() > 0:
            usual = np.minimum(usual, steepness[:p].max() / np.maximum(steepness[p:], TINY))
        needed = np.minimum(np.maximum(1.5 * multipliers[p:], 0.1 * self.strictness * usual), self.prices)
        self.weights = np.maximum(needed, (self.weights + needed) / 2)
