"""Run another method of the registry for a while, as one move of the search."""

import numpy as np

from antopt.arrays import Floats
from antopt.optimizers.interface import Method, Outcomes, Search
from antopt.optimizers.methods.auto.lab import Lab, Point, Work
from antopt.optimizers.task import Space


class Episode:
    """A method that ranks by merit, searching the unit cube. It can be paused between its batches."""

    def __init__(self, lab: Lab, method: Method, start: Floats | None, budget: int) -> None:
        cube = Space(np.zeros(lab.dimension), np.ones(lab.dimension), lab.grid, lab.choices)
        self._lab, self._search = lab, Search(cube, budget, lab.rng, start)
        self._steps = method.search(self._search)
        self._outcomes: Outcomes | None = None

    @property
    def left(self) -> int:
        return self._search.budget - self._search.used

    def generation(self) -> Work[list[Point]]:
        asked = self._steps.send(self._outcomes)  # type: ignore[arg-type]
        points = yield from self._lab.many(asked)
        objective, violation, merit = np.array([(p.objective, p.violation, p.merit) for p in points]).T
        column, nothing = objective[:, None], np.empty((len(points), 0))
        self._outcomes = Outcomes(asked, objective, nothing, nothing, column, column, violation, merit)
        self._search.used += len(points)
        return points

    def advance(self, count: int) -> Work[None]:
        """Whole generations, until `count` more points have been asked for or its budget is used."""
        end = max(self.left - count, 0)
        yield from self.generation()
        while self.left > end:
            yield from self.generation()
