"""auto: the default. Local steps on models of the separate responses, and several ways to change basin.

Source: this project; docs/auto.md describes it, and each module of this package cites what it builds on.
"""

from dataclasses import dataclass

import numpy as np

from antopt.optimizers.interface import Method, Search, Steps
from antopt.optimizers.methods.auto.basins import Basins
from antopt.optimizers.methods.auto.lab import Lab, Point, Work, best_of
from antopt.optimizers.methods.auto.lines import sweep
from antopt.optimizers.methods.auto.moves import Explorer
from antopt.optimizers.methods.auto.noise import through_noise
from antopt.optimizers.methods.auto.slopes import feel
from antopt.optimizers.methods.auto.surrogate import survey
from antopt.optimizers.registry import register


@register
@dataclass(frozen=True)
class Auto(Method):
    name = "auto"
    summary = "The default: model steps on the separate responses, from basin to basin"
    source = "antopt"
    leans = ("bounds",)

    def search(self, run: Search) -> Steps:
        lab = Lab(run)
        points = yield from _sample(lab)
        n, start = lab.dimension, points[0] if run.start is not None and not points[0].failed else None
        plain = not lab.constrained and lab.parts == 1
        if start is None and plain:
            yield from _open(lab, points)
        texture = yield from feel(lab, start or lab.best)
        if texture.noisy:
            yield from through_noise(lab, points)
        basins = Basins(lab, texture.spacing)
        yield from basins.descend(start or lab.best)
        if start is not None and plain:
            yield from _open(lab, points)
        explorer = Explorer(lab, basins, texture.rough)
        polished = None
        while True:
            used = run.used
            if lab.best is not polished and (lab.left < 0.15 * run.budget):
                yield from basins.polish(lab.left)
                polished = lab.best
            yield from explorer.explore()
            if run.used == used:
                yield from lab.afresh(lab.spread(n + 1))


def _sample(lab: Lab) -> Work[list[Point]]:
    """The user's design and a few points spread over the box; more until some succeed."""
    run = lab.run
    u = lab.spread(max(4, min(lab.dimension + 3, 8, run.budget // 8)))
    if run.start is not None:
        u = np.vstack([lab.space.to_unit(run.start), u])
    points = yield from lab.many(u)
    while lab.best.failed:
        points = yield from lab.afresh(lab.spread(len(u)))
    lab.calibrate([point for point in points if not point.failed])
    return points


def _open(lab: Lab, points: list[Point]) -> Work[None]:
    n = lab.dimension
    if n <= 3:
        yield from survey(lab, points, min(15 * n, lab.left // 2))
    elif lab.left > 10 * n:
        yield from sweep(lab, best_of(points), 2, 2)
