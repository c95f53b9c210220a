"""The ways to look for a better basin."""

from itertools import cycle

import numpy as np

from antopt.arrays import Floats
from antopt.optimizers.methods.auto.basins import Basins
from antopt.optimizers.methods.auto.episodes import Episode
from antopt.optimizers.methods.auto.lab import Lab, Point, Work
from antopt.optimizers.methods.auto.lines import sweep
from antopt.optimizers.methods.cmaes import CmaEs
from antopt.optimizers.methods.lshade import LShade

LENIENCIES = (0.05, 0.05, 1.0)
"""The weights of violations in successive sweeps. Mostly they look for a good objective first."""
DEEPEST_SCAN = 40
HOP = 0.2
"""The usual spread of a hop, as a share of the box."""
TURN = 20
"""A population method's evaluations in one move, for each variable."""
SWEEPS = 2


class Moves:
    def __init__(self, lab: Lab, basins: Basins) -> None:
        self._lab, self._basins = lab, basins
        self._leniencies = cycle(LENIENCIES)
        self._adaptation: Episode | None = None
        self._evolution: Episode | None = None
        self._shifted: Point | None = None
        self._shifts: list[tuple[int, float]] = []

    def restart(self) -> Work[None]:
        """Descend from the best of some new points."""
        lab = self._lab
        yield from self.settle_from((yield from lab.many(lab.spread(lab.dimension + 1))), SWEEPS)

    def settle_from(self, points: list[Point], sweeps: int) -> Work[None]:
        """Take the best of the points, move each variable to a good part of its range, and descend."""
        lab, weight = self._lab, next(self._leniencies)

        def score(point: Point) -> float:
            return lab.score(point, weight)

        start = min(points, key=score)
        for _ in range(min(sweeps, lab.left // (20 * lab.dimension))):
            start = yield from sweep(lab, start, score, probes=4, depth=1)
        yield from self._basins.descend(start)

    def hop(self) -> Work[None]:
        """Descend from the most promising point, with all variables shaken or a few drawn anew."""
        lab, rng, parent = self._lab, self._lab.rng, self._basins.most_promising.u
        if shaken := rng.random() < 0.5:
            u = parent + HOP * 2 ** rng.uniform(-1, 1) * rng.standard_normal(lab.dimension)
            u = 1 - np.abs(1 - np.abs(u))
        else:
            changed = rng.random(lab.dimension) < 1.5 / lab.dimension
            changed[rng.integers(lab.dimension)] = True
            u = np.where(changed, lab.spread(1)[0], parent)
        start = yield from self._short_of_failure(parent, u)
        yield from self.settle_from([start], sweeps=int(shaken and not lab.plain))

    def scan(self) -> Work[None]:
        """Search every variable of the best point thoroughly."""
        lab, start = self._lab, self._lab.best
        depth = min(DEEPEST_SCAN, max(4, lab.left // (5 * lab.dimension)))
        point = yield from sweep(lab, start, lab.score, probes=4, depth=depth)
        if point is not start:
            yield from self._basins.descend(point)

    def blur(self) -> Work[None]:
        """Descend on slopes taken over a long distance, which step over ripples and small jumps."""
        yield from self._basins.descend(self._lab.best, spacing=10 ** self._lab.rng.uniform(-2.5, -1))

    def shift(self) -> Work[None]:
        """Give one stepped variable of the best point another value, and let the others make up for it."""
        lab, best = self._lab, self._lab.best
        if self._shifted is None or (best.u != self._shifted.u)[lab.stepped].any():
            self._shifted, self._shifts = best, self._neighbours(best.u)
        if self._shifts:
            axis, place = self._shifts.pop()
            held = np.arange(lab.dimension) == axis
            yield from self._basins.descend((yield from lab.one(np.where(held, place, best.u))), held)

    def adapt(self) -> Work[None]:
        """A turn of CMA-ES, which begins at the best point and restarts by itself."""
        lab = self._lab
        self._adaptation = self._adaptation or Episode(lab, CmaEs(sigma=0.15), lab.best.u, lab.left)
        yield from self._adaptation.advance(TURN * lab.dimension)

    def evolve(self) -> Work[None]:
        """A turn of L-SHADE, whose population shrinks over a quarter of the budget that is left."""
        lab = self._lab
        if self._evolution is None or self._evolution.left <= 0:
            self._evolution = Episode(lab, LShade(), None, max(lab.left // 4, 100))
        yield from self._evolution.advance(TURN * lab.dimension)

    def _short_of_failure(self, sound: Floats, u: Floats) -> Work[Point]:
        for share in (1.0, 0.5, 0.25):
            point = yield from self._lab.one(sound + share * (u - sound))
            if not point.failed:
                break
        return point

    def _neighbours(self, u: Floats) -> list[tuple[int, float]]:
        """Each stepped variable's next values, and all other choices. Those come last, to be taken first."""
        lab, shifts = self._lab, []
        for axis in np.flatnonzero(lab.stepped).tolist():
            levels, level = int(lab.space.levels[axis]), round(u[axis] / lab.grid[axis])
            others = lab.some_levels(axis) if lab.choices[axis] else (level - 1, level + 1)
            shifts += [
                (axis, other * lab.grid[axis]) for other in others if 0 <= other < levels and other != level
            ]
        return sorted(
            (shifts[k] for k in lab.rng.permutation(len(shifts))), key=lambda shift: lab.choices[shift[0]]
        )
