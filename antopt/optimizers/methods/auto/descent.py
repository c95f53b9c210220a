"""The local search: sequential quadratic programming in a trust region, on the separate responses.

Slopes cost one evaluation a variable and a trial step costs one, so each set of slopes is used for
several trials: a step is corrected for the bend of the constraints (Fletcher 1982), shortened if it
fails, and lengthened while it gains. Steps are judged by an exact penalty.
"""

from dataclasses import replace

import numpy as np

from antopt.arrays import Bools, Floats
from antopt.optimizers.methods.auto.curvature import Curvature
from antopt.optimizers.methods.auto.lab import Lab, Point, Work
from antopt.optimizers.methods.auto.rounding import onto_grid
from antopt.optimizers.methods.auto.slopes import Slopes, measure
from antopt.optimizers.methods.auto.subproblem import TINY, Model

LARGEST_RADIUS = 0.5
MOST_TRIALS = 8
STRICTEST = 1e4


class Descent:
    """One path downhill. It advances an iteration at a time, so that it can be dropped or taken up again."""

    def __init__(self, lab: Lab, start: Point, spacing: float, held: Bools | None = None) -> None:
        self.lab, self.point, self.best = lab, start, start
        self.moving = ~lab.choices if held is None else ~(lab.choices | held)
        self.finished = start.failed or not self.moving.any()
        self.path = [start]
        self.central = False
        self._spacing = np.where(lab.stepped, lab.grid, spacing)
        self._radius = 0.1
        self._curvature = Curvature(lab.dimension)
        self._last: tuple[Floats, Floats] | None = None
        self._strictness = 1.0
        self._multipliers = np.zeros(len(start.responses))
        self._weights = self._margins = np.zeros(len(start.responses) - lab.parts)

    def penalized(self, responses: Floats) -> float:
        p = self.lab.parts
        return float(responses[:p].max() + self._weights @ np.maximum(responses[p:], 0.0))

    def gain(self, iterations: int) -> float:
        """What the last few iterations gained; infinite if there have not been that many."""
        if len(self.path) <= iterations:
            return np.inf
        return self.penalized(self.path[-1 - iterations].responses) - self.penalized(self.point.responses)

    def tighten(self) -> bool:
        """Raise the price of violations, unless it is at its highest."""
        if self._strictness >= STRICTEST:
            return False
        self._strictness *= 10
        self._radius = max(self._radius, 0.01)
        self.path = [self.point]
        return True

    def sharpen(self) -> None:
        """Go on with central differences, which cost twice as much and have no bias."""
        self.central, self.finished, self._last = True, not self.moving.any(), None
        self._radius = max(self._radius, 1e-3)
        self.path = [self.point]

    def iterate(self) -> Work[None]:
        lab, point = self.lab, self.point
        slopes = yield from measure(lab, point, self.moving, self._spacing, self.central)
        if self._last is not None:
            self._curvature.learn(point.u - self._last[0], slopes.table - self._last[1])
        self._last = point.u, slopes.table
        model = self._model(slopes)
        self.point = yield from self._advance(model, slopes)
        self.path.append(self.point)
        if self.point is point:
            self.finished = not (point.violation > 0 and self.tighten())

    def _model(self, slopes: Slopes) -> Model:
        p, values = self.lab.parts, self.point.responses
        norms = np.sqrt((slopes.table**2).sum(axis=1))
        if not self._multipliers.any():
            self._multipliers[values[:p].argmax()] = 1.0
            self._multipliers[p:] = np.where(values[p:] > 0, self._prices(), 0.0)
        prior = float(np.abs(self._multipliers @ slopes.table).max()) / self._radius
        model = Model(values, slopes.table, self._curvature.matrix(self._multipliers, prior), p)
        self._margins = norms[p:] * 1e-10
        if len(values) > 1:
            self._multipliers = self._solve(model, slopes, values)[1]
            usual = self.lab.scales[0] / self.lab.scales[p:]
            if norms[:p].max() > 0:
                usual = np.minimum(usual, norms[:p].max() / np.maximum(norms[p:], TINY))
            needed = np.maximum(1.5 * self._multipliers[p:], 0.1 * self._strictness * usual)
            needed = np.minimum(needed, self._prices())
            self._weights = np.maximum(needed, (self._weights + needed) / 2)
        return model

    def _prices(self) -> Floats:
        """The most that a unit of each violation may cost. At the last, all cost alike, as in the result."""
        scales = self.lab.scales[self.lab.parts :]
        if self._strictness >= STRICTEST:
            scales = np.full_like(scales, scales.min(initial=np.inf))
        return 2 * self._strictness * self.lab.scales[0] / scales

    def _solve(self, model: Model, slopes: Slopes, values: Floats) -> tuple[Floats, Floats]:
        """The step on the grid for a model with these values at the current point, and its multipliers."""
        lab, p = self.lab, model.parts
        model = replace(model, values=np.concatenate([values[:p], values[p:] + self._margins]))
        reach = np.maximum(self._radius, lab.grid)
        low, high = np.maximum(slopes.low, -reach), np.minimum(slopes.high, reach)
        return model.step(low, high, self._prices())

    def _step(self, model: Model, slopes: Slopes, values: Floats) -> Floats:
        lab = self.lab
        step = self._solve(model, slopes, values)[0]
        if not (lab.stepped & self.moving).any():
            return step
        reach = np.maximum(self._radius, lab.grid)
        low, high = np.maximum(slopes.low, -reach), np.minimum(slopes.high, reach)
        step = onto_grid(replace(model, values=values), step, lab.grid, (low, high), 2 * self._weights)
        if (self.moving & ~lab.stepped).any():
            pinned = Slopes(slopes.table, np.where(lab.stepped, step, low), np.where(lab.stepped, step, high))
            step = np.where(lab.stepped, step, self._solve(model, pinned, values)[0])
        return step

    def _advance(self, model: Model, slopes: Slopes) -> Work[Point]:
        """The best point that these slopes lead to."""
        best, level = self.point, self.penalized(model.values)
        shortened = False
        for _ in range(MOST_TRIALS):
            step = self._step(model, slopes, model.values)
            length = float(np.abs(step).max())
            promised = level - self.penalized(model.values + model.slopes @ step)
            promised -= 0.5 * step @ model.curvature @ step
            if length < 1e-13 or (promised <= 1e-15 * abs(level) and not self.lab.has_grid):
                break
            trial = yield from self._corrected(model, slopes, step, level - 0.75 * promised)
            value = np.inf if trial.failed else self.penalized(trial.responses)
            if value < self.penalized(best.responses):
                best, ratio = trial, (level - value) / max(promised, TINY)
                if ratio < 0.25:
                    self._radius = length / 2
                elif ratio < 0.6 or length < 0.99 * self._radius:
                    self._radius = min(self._radius, 4 * length)
                elif not shortened and self._radius < LARGEST_RADIUS:
                    self._radius = min(2 * self._radius, LARGEST_RADIUS)
                    continue
                break
            self._radius, shortened = min(length, self._radius) * (0.35 if best is self.point else 0.5), True
            if best is not self.point or self._radius < 0.1 * self._spacing.min():
                break
        return best

    def _corrected(self, model: Model, slopes: Slopes, step: Floats, hoped: float) -> Work[Point]:
        """Try a step, and again with the model shifted by its error, while that helps."""
        best = trial = yield from self._try(step)
        p, margins = model.parts, self._margins
        for _ in range(3 if len(model.values) > 1 else 0):
            if trial.failed:
                break
            expected = model.values + model.slopes @ (trial.u - self.point.u)
            mendable = trial.violation > 0 and (model.values + model.slopes @ step)[p:].max() <= 0
            value = self.penalized(trial.responses)
            if value <= hoped and not (
                mendable and trial.objective < self.lab.best.objective + self.lab.best.violation * 1e60
            ):
                break
            shifted = model.values + trial.responses - expected
            self._margins = margins + 0.1 * np.maximum(trial.responses[p:], 0) * mendable
            step = self._step(model, slopes, shifted)
            self._margins = margins
            outlook = self.penalized(shifted + model.slopes @ step) + 0.5 * step @ model.curvature @ step
            if outlook >= self.penalized(model.values) and not (mendable and value <= hoped):
                break
            trial = yield from self._try(step)
            if trial.failed or self.penalized(trial.responses) >= value:
                break
            best = trial
        return best

    def _try(self, step: Floats) -> Work[Point]:
        trial = yield from self.lab.one(self.point.u + step)
        if trial.rank < self.best.rank:
            self.best = trial
        return trial
