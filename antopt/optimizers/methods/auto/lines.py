"""Search along one variable at a time, over its whole range.

It finds what a descent cannot: a better dip of a variable that acts nearly on its own. A parabola
refines any dip that promises a record, and otherwise the gap that could most easily hide one is split
(Brent-STEP, Baudiš and Pošík 2015).
"""

from collections.abc import Callable

import numpy as np

from antopt.arrays import Floats
from antopt.optimizers.methods.auto.lab import Lab, Point, Work

Score = Callable[[Point], float]

SHALLOW = 3
"""A scan no deeper than this only refines dips."""
WORTHWHILE, SURPRISING, RECORD = 0.01, 0.03, 0.05
"""In shares of the line's range: the least gain of a dip, a parabola's error, and what a gap must hide."""
JITTER = 0.1
EDGE = 0.3
"""A step beyond the outermost point leaves this share of the way to the bound."""


def sweep(lab: Lab, point: Point, score: Score, probes: int, depth: int) -> Work[Point]:
    """Scan each variable in turn with `probes` even points, and up to `depth` more where they promise."""
    for axis in lab.rng.permutation(lab.dimension).tolist():
        line = _Line(lab, point, axis, score)
        if lab.choices[axis]:
            yield from line.add(np.array(lab.some_levels(axis)) * lab.grid[axis])
        else:
            # Exactly even points would miss a ripple whose period divides their distance.
            places = np.arange(1, probes + 1) + JITTER * lab.rng.uniform(-1, 1, probes)
            even = (point.u[axis] + places / (probes + 1)) % 1.0
            few = lab.space.levels[axis] <= probes + 2
            yield from line.add(np.arange(lab.space.levels[axis]) * lab.grid[axis] if few else even)
            yield from line.deepen(depth)
        point = min(line.points.values(), key=score)
    return point


class _Line:
    def __init__(self, lab: Lab, through: Point, axis: int, score: Score) -> None:
        self._lab, self._through, self._axis, self._score = lab, through.u, axis, score
        self.points = {float(through.u[axis]): through}

    def add(self, places: Floats) -> Work[list[Point]]:
        """The points among these that are new to the line."""
        u = np.tile(self._through, (len(places), 1))
        u[:, self._axis] = places
        found = {float(point.u[self._axis]): point for point in (yield from self._lab.many(u))}
        new = {place: point for place, point in found.items() if place not in self.points}
        self.points |= new
        return list(new.values())

    def deepen(self, depth: int) -> Work[None]:
        """Add points until none promises a record, and parabolas have foreseen the last few."""
        foreseen = 0
        for _ in range(depth):
            x = np.array(sorted(place for place, point in self.points.items() if not point.failed))
            y = np.array([self._score(self.points[place]) for place in x])
            if len(x) < 3 or not np.ptp(y):
                return
            lowest, spread = y.min(), np.ptp(y)
            y = (y - lowest) / spread
            place = _dip(x, y, self._lab.grid[self._axis])
            if place is not None and (yield from self.add(np.array([place]))):
                continue
            if foreseen >= 2 or depth <= SHALLOW:
                return
            if not (new := (yield from self.add(np.array([_gap(x, y)])))):
                return
            place = float(new[0].u[self._axis])
            near = np.abs(x - place).argsort()[:3]
            error = abs(lowest + spread * _parabola(x[near], y[near], place) - self._score(new[0]))
            foreseen = foreseen + 1 if error < SURPRISING * spread else min(foreseen, 0) - 1


def _parabola(x: Floats, y: Floats, place: float) -> float:
    first, second = (y[1] - y[0]) / (x[1] - x[0]), (y[2] - y[1]) / (x[2] - x[1])
    return float(y[0] + (place - x[0]) * (first + (place - x[1]) * (second - first) / (x[2] - x[0])))


def _dip(x: Floats, y: Floats, grid: float) -> float | None:
    """The place that a parabola through three neighbours makes a record by the most, if there is one."""
    slopes = np.diff(y) / np.diff(x)
    bends = np.diff(slopes) / (x[2:] - x[:-2])
    places = (x[:-2] + x[1:-1]) / 2 - slopes[:-1] / (2 * np.maximum(bends, 1e-9))
    low, high = x[:-2].copy(), x[2:].copy()
    low[0], high[-1] = x[0] * EDGE, 1 - (1 - x[-1]) * EDGE
    places = np.clip(places, low, high)
    values = y[:-2] + (places - x[:-2]) * (slopes[:-1] + (places - x[1:-1]) * bends)
    dips = (y[1:-1] <= y[:-2]) & (y[1:-1] <= y[2:])
    dips[0] |= y[0] == 0
    dips[-1] |= y[-1] == 0
    values[~dips | (np.abs(places[:, None] - x).min(axis=1) < max(grid / 2, 1e-6))] = np.inf
    best = int(values.argmin())
    return float(places[best]) if values[best] < -WORTHWHILE else None


def _gap(x: Floats, y: Floats) -> float:
    """The middle of the gap in which a record needs the least curvature. The ends count as mirrors."""
    x, roots = np.concatenate([[-x[0]], x, [2 - x[-1]]]), np.sqrt(np.concatenate([y[:1], y, y[-1:]]) + RECORD)
    easiest = int((np.diff(x) / (roots[:-1] + roots[1:])).argmax())
    return float(np.clip((x[easiest] + x[easiest + 1]) / 2, x[1] / 3, 1 - (1 - x[-2]) / 3))
