"""The local search: sequential quadratic programming in a trust region, on the separate responses."""

import numpy as np

from antopt.arrays import Bools, Floats
from antopt.optimizers.methods.auto.curvature import Curvature
from antopt.optimizers.methods.auto.lab import Lab, Point, Work, best_of
from antopt.optimizers.methods.auto.penalty import Penalty
from antopt.optimizers.methods.auto.slopes import Slopes, Stencil
from antopt.optimizers.methods.auto.stride import FAIR, Stride
from antopt.optimizers.methods.auto.subproblem import Model

FIRST_RADIUS = 0.1
LONGEST_PATH = 30


class Descent:
    """One path downhill. It advances an iteration at a time, so that it can be dropped or taken up again."""

    def __init__(self, lab: Lab, start: Point, spacing: float, held: Bools | None = None) -> None:
        moving = ~lab.choices if held is None else ~(lab.choices | held)
        self.point = self.best = start
        self.path = [start]
        """The latest points since the penalty was last tightened."""
        self.penalty = Penalty(lab)
        self.finished = start.failed or not moving.any()
        self._clear = LONGEST_PATH
        self._lab, self._radius, self._central = lab, FIRST_RADIUS, False
        self._stencil, self._curvature = Stencil(lab, moving, spacing), Curvature(lab.dimension)
        self._finest = float(self._stencil.spacing.min())
        self._multipliers: Floats | None = None
        self._last: tuple[Point, Slopes] | None = None

    @property
    def level(self) -> float:
        return self.penalty(self.point.responses)

    @property
    def walled(self) -> bool:
        """Whether failed evaluations stood in the way of its last few iterations."""
        return self._clear < 3

    def gain(self, iterations: int) -> float:
        """What the last few iterations gained; infinite if there have not been that many."""
        if len(self.path) <= iterations:
            return np.inf
        return self.penalty(self.path[-1 - iterations].responses) - self.level

    def tighten(self) -> bool:
        """Raise the price of violations, unless it is at its highest."""
        if not self.penalty.tighten():
            return False
        self._radius, self.path = max(self._radius, FIRST_RADIUS / 10), [self.point]
        return True

    def iterate(self) -> Work[None]:
        lab, point, failures = self._lab, self.point, self._lab.failures
        if lab.best.violation > 0 and lab.is_ending:
            self.tighten()
        slopes = yield from self._stencil.measure(point, self._central)
        self._learn(slopes)
        stride = Stride(lab, point, slopes, self._model(slopes), self.penalty, self._radius)
        step, self._multipliers = stride.solve(point.responses)
        self.penalty.follow(self._multipliers, slopes.steepness)
        self.point = yield from stride.take(step, shortest=0.1 * self._stencil.spacing.min())
        self.best = best_of([self.best, *stride.tried])
        self._clear = 0 if lab.failures > failures else self._clear + 1
        if self.point is point:
            self._recover()
            return
        self.path = [*self.path[-LONGEST_PATH:], self.point]
        biased = self._is_biased(float(np.abs(self.point.u - point.u).max()), stride.ratio)
        if biased and self._central:
            self._stencil.refine(point)
        self._radius, self._central = stride.radius, biased

    def _learn(self, slopes: Slopes) -> None:
        if self._last is not None:
            point, earlier = self._last
            if earlier.central or not slopes.central:
                change = (slopes.table - earlier.table) * (slopes.known & earlier.known)
                self._curvature.learn(self.point.u - point.u, change)
        self._last = self.point, slopes

    def _model(self, slopes: Slopes) -> Model:
        p, values, multipliers = self._lab.parts, self.point.responses, self._multipliers
        if multipliers is None:
            multipliers = np.concatenate(
                [np.arange(p) == values[:p].argmax(), self.penalty.prices * (values[p:] > 0)]
            )
        prior = float(np.abs(multipliers @ slopes.table).max()) / self._radius
        return Model(values, slopes.table, self._curvature.matrix(multipliers, prior), p)

    def _is_biased(self, length: float, ratio: float) -> bool:
        """Whether the steps have become so short that the error of forward differences may be to blame."""
        if self._finest > 1e-5:
            return ratio < FAIR and length < 10 * self._finest
        return length < (1000 if ratio < FAIR else 30) * self._finest

    def _recover(self) -> None:
        """No step gained. Try better slopes, and then dearer violations."""
        if not self._central or self._stencil.refine(self.point):
            self._central, self._radius = True, max(self._radius, min(100 * self._finest, 1e-3))
        else:
            self.finished = not (self.point.violation > 0 and self.tighten())
