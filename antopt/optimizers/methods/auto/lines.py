"""Search along one variable at a time, over its whole range.

It finds what a descent cannot: a better dip of a variable that acts nearly on its own. A parabola
refines any dip that promises a record, and otherwise the gap that could most easily hide one is split
(Brent-STEP, Baudiš and Pošík 2015).
"""

import numpy as np

from antopt.arrays import Floats
from antopt.optimizers.methods.auto.lab import Lab, Point, Work

MOST_CHOICES = 12


def sweep(lab: Lab, point: Point, probes: int, depth: int) -> Work[Point]:
    """Scan each variable in turn with `probes` even points, and up to `depth` more where it looks worth it."""
    for axis in lab.rng.permutation(lab.dimension):
        point = yield from _scan(lab, point, int(axis), probes, depth)
    return point


def _scan(lab: Lab, point: Point, axis: int, probes: int, depth: int) -> Work[Point]:
    def along(places: Floats) -> Work[list[Point]]:
        u = np.tile(point.u, (len(places), 1))
        u[:, axis] = places
        return (yield from lab.many(u))

    if lab.choices[axis]:
        levels = int(lab.space.levels[axis])
        places = lab.rng.choice(levels, min(levels, MOST_CHOICES), replace=False) * lab.grid[axis]
        return min([point, *(yield from along(places))], key=lambda other: other.merit)

    line = {float(point.u[axis]): point}
    places = (point.u[axis] + np.arange(1, probes + 1) / (probes + 1)) % 1.0
    line |= {float(other.u[axis]): other for other in (yield from along(places))}
    foreseen = 0
    for _ in range(depth):
        x = np.array(sorted(place for place in line if not line[place].failed))
        y = np.array([line[place].merit for place in x])
        if len(x) < 3 or not np.ptp(y):
            break
        y = (y - y.min()) / (spread := np.ptp(y))
        lowest = min(other.merit for other in line.values())
        place = _dip(x, y, lab.grid[axis])
        if exploring := place is None:
            if foreseen >= 2 or depth <= 3:
                break
            place = _gap(x, y)
        (found,) = yield from along(np.array([place]))
        place = float(found.u[axis])
        if place in line:
            if exploring:
                break
            foreseen += 1
            place = _gap(x, y)
            (found,) = yield from along(np.array([place]))
            place = float(found.u[axis])
        line[place] = found
        if exploring:
            near = np.abs(x - place).argsort()[:3]
            error = abs(_parabola(x[near], y[near], place) - (found.merit - lowest) / spread)
            foreseen = foreseen + 1 if error < 0.03 else min(foreseen, 0) - 1
    return min(line.values(), key=lambda other: other.merit)


def _parabola(x: Floats, y: Floats, place: float) -> float:
    first, second = (y[1] - y[0]) / (x[1] - x[0]), (y[2] - y[1]) / (x[2] - x[1])
    return float(y[0] + (place - x[0]) * (first + (place - x[1]) * (second - first) / (x[2] - x[0])))


def _dip(x: Floats, y: Floats, grid: float) -> float | None:
    """The place that a parabola through three neighbours makes a record by the most, if there is one."""
    slopes = np.diff(y) / np.diff(x)
    bends = np.diff(slopes) / (x[2:] - x[:-2])
    places = (x[:-2] + x[1:-1]) / 2 - slopes[:-1] / (2 * np.maximum(bends, 1e-9))
    low, high = x[:-2].copy(), x[2:].copy()
    low[0], high[-1] = x[0] * 0.3, 1 - (1 - x[-1]) * 0.3
    places = np.clip(places, low, high)
    values = y[:-2] + (places - x[:-2]) * (slopes[:-1] + (places - x[1:-1]) * bends)
    dips = (y[1:-1] <= y[:-2]) & (y[1:-1] <= y[2:])
    dips[0] |= y[0] == 0
    dips[-1] |= y[-1] == 0
    values[~dips | (np.abs(places[:, None] - x).min(axis=1) < max(grid / 2, 1e-6))] = np.inf
    best = int(values.argmin())
    return float(places[best]) if values[best] < -0.01 else None


def _gap(x: Floats, y: Floats) -> float:
    """The middle of the gap in which a record needs the least curvature. The ends count as mirrors."""
    x, roots = np.concatenate([[-x[0]], x, [2 - x[-1]]]), np.sqrt(np.concatenate([y[:1], y, y[-1:]]) + 0.05)
    easiest = int((np.diff(x) / (roots[:-1] + roots[1:])).argmax())
    return float(np.clip((x[easiest] + x[easiest + 1]) / 2, x[1] / 3, 1 - (1 - x[-2]) / 3))
