"""Slopes by finite differences. A stepped variable's neighbours are those on its grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from antopt.arrays import Bools, Floats, Ints
from antopt.optimizers.methods.auto.lab import Lab, Point, Work
from antopt.optimizers.methods.auto.texture import SPACINGS

FINEST = 1e-11
CLEAR_OF_ROUNDING = 1e-13
KEPT_FOR_TRIALS = 4


@dataclass(eq=False)
class Slopes:
    table: Floats
    """(responses, dimension)."""
    known: Bools
    low: Floats
    high: Floats
    """The bounds on a step: those of the cube, or 0 where the slope is unknown or a neighbour failed."""
    central: bool

    @cached_property
    def steepness(self) -> Floats:
        return np.sqrt((self.table**2).sum(axis=1))


class Stencil:
    """Measures slopes. Central differences also show the bias of forward ones, which is then taken off."""

    def __init__(self, lab: Lab, moving: Bools, spacing: float) -> None:
        self._lab, self._moving, self._refinable = lab, moving, ~lab.stepped & (spacing <= SPACINGS[0])
        self.spacing = np.where(lab.stepped, lab.grid, spacing)
        self._bends = np.zeros((len(lab.scales), lab.dimension))

    def measure(self, point: Point, central: bool) -> Work[Slopes]:
        """One batch of neighbours, and a second on the other side of any that failed."""
        lab, u, axes = self._lab, point.u, self._affordable(1 + central)
        offsets = np.diag(np.where(u + self.spacing <= lab.top + 1e-12, self.spacing, -self.spacing))[axes]
        near = yield from lab.many(u + (np.vstack([offsets, -offsets]) if central else offsets))
        owners = np.resize(axes, len(near))
        lost = [index for index, other in enumerate(near) if other.failed]
        if lost and not central:
            near += yield from lab.many(u - offsets[lost])
            owners = np.concatenate([axes, axes[lost]])
        return self._slopes(point, near, owners, central)

    def refine(self, point: Point) -> bool:
        """Shorten the spacing where the bend over it is far above rounding. True if any was shortened."""
        bend = np.abs(self._bends) * self.spacing**2
        clear = (bend > CLEAR_OF_ROUNDING * np.abs(point.responses)[:, None]).any(axis=0)
        clear &= self._refinable & (self.spacing > FINEST)
        self.spacing = np.where(clear, self.spacing / 10, self.spacing)
        self._bends[:, clear] = 0.0
        return bool(clear.any())

    def _affordable(self, cost: int) -> Ints:
        """The moving variables, or as many of them as leave budget for a step."""
        axes, left = np.flatnonzero(self._moving), self._lab.left
        count = max(1, (left - min(KEPT_FOR_TRIALS, left // 2)) // cost)
        return axes if count >= len(axes) else self._lab.rng.choice(axes, count, replace=False)

    def _slopes(self, point: Point, near: list[Point], owners: Ints, central: bool) -> Slopes:
        slopes = Slopes(
            np.zeros_like(self._bends),
            np.zeros_like(self._moving),
            -point.u,
            self._lab.top - point.u,
            central,
        )
        earlier: dict[int, tuple[float, Floats]] = {}
        for other, axis in zip(near, owners.tolist(), strict=True):
            span = other.u[axis] - point.u[axis]
            if other.failed:
                (slopes.high if span > 0 else slopes.low)[axis] = 0.0
            elif abs(span) > 0.01 * self.spacing[axis]:
                secant = (other.responses - point.responses) / span
                if axis in earlier:
                    self._bends[:, axis] = (secant - earlier[axis][1]) / (span - earlier[axis][0])
                earlier[axis] = span, secant
                slopes.table[:, axis], slopes.known[axis] = secant - span * self._bends[:, axis], True
        slopes.low[~slopes.known] = slopes.high[~slopes.known] = 0.0
        return slopes
