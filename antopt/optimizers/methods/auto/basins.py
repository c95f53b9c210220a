"""Descend into one basin after another, and leave each as soon as it shows that it will not be the best."""

import numpy as np

from antopt.arrays import Bools
from antopt.optimizers.methods.auto.descent import Descent
from antopt.optimizers.methods.auto.lab import Lab, Point, Work

MOST_KEPT = 30


class Basins:
    """The ends of the best descents so far, best first."""

    def __init__(self, lab: Lab, spacing: float) -> None:
        self._lab, self._spacing = lab, spacing
        self.found: list[Descent] = []

    def descend(self, start: Point, held: Bools | None = None) -> Work[None]:
        if start.failed:
            return
        lab, rival = self._lab, self._lab.best
        descent = Descent(lab, start, self._spacing, held)
        while not descent.finished:
            yield from descent.iterate()
            gain, point = descent.gain(3), descent.point
            level = descent.penalized(point.responses)
            if start is not rival and rival.violation == 0:
                if level - rival.objective > 5 * gain:
                    break
                if self._is_known(descent, level):
                    break
            if gain < 1e-3 * min(lab.scales[0], descent.gain(len(descent.path) - 1)):
                if (
                    descent.best.violation == 0
                    and descent.best.objective <= level + 10 * gain
                    or not descent.tighten()
                ):
                    break
            elif (
                point.violation > 0
                and len(descent.path) > 3
                and rival.violation > 0
                and descent.best.violation > 0
            ):
                if point.violation > 0.8 * descent.path[-4].violation and not descent.tighten():
                    break
        self._keep(descent)

    def _is_known(self, descent: Descent, level: float) -> bool:
        return any(
            np.abs(other.best.u - descent.point.u).max() < 0.03
            and other.best.violation == 0
            and other.best.objective <= level
            for other in self.found
            if descent.moving.all()
        )

    def _keep(self, descent: Descent) -> None:
        self.found = sorted([*self.found, descent], key=lambda other: other.best.rank)[:MOST_KEPT]

    def polish(self, limit: int) -> Work[None]:
        """Take the best point as far as it goes in about `limit` evaluations."""
        lab, end = self._lab, self._lab.run.used + limit
        descent = self.found[0] if self.found else None
        if descent is None or np.abs(descent.best.u - lab.best.u).max() > 1e-3:
            descent = Descent(lab, lab.best, self._spacing)
        while lab.run.used < end:
            if descent.finished or descent.gain(5) <= 1e-13 * abs(descent.point.objective):
                if descent.central:
                    break
                descent.sharpen()
            yield from descent.iterate()
        if descent not in self.found:
            self._keep(descent)
