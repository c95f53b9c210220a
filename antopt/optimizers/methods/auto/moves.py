"""The ways to look for a better basin, and how the budget is shared among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from antopt.optimizers.methods.auto.basins import Basins
from antopt.optimizers.methods.auto.episodes import Episode
from antopt.optimizers.methods.auto.lab import Lab, Point, Work
from antopt.optimizers.methods.auto.lines import sweep
from antopt.optimizers.methods.cmaes import CmaEs
from antopt.optimizers.methods.lshade import LShade


@dataclass(eq=False)
class Move:
    make: Callable[[], Work[None]]
    share: float
    spent: float = 0.0
    boost: float = 1.0


class Explorer:
    def __init__(self, lab: Lab, basins: Basins, rough: bool) -> None:
        self._lab, self._basins = lab, basins
        self._episode: Episode | None = None
        self._evolution: Episode | None = None
        self._episodes = 0
        plain = not lab.constrained and lab.parts == 1
        large = lab.run.budget >= 1000 * lab.dimension
        moves = [
            Move(self.scan, 1.0 if plain else 0.0),
            Move(self.hop, 1.0),
            Move(self.restart, 0.5),
            Move(self.shift, 0.5 * lab.has_grid),
            Move(self.adapt, 4.0 if rough else 1.0 * (plain or lab.run.budget > 500 * lab.dimension)),
            Move(self.evolve, 1.5 * large),
        ]
        self._moves = [move for move in moves if move.share]

    def explore(self) -> Work[None]:
        """Make the move that has had the least of its share. One that sets a record gets more."""
        lab = self._lab
        move = min(self._moves, key=lambda move: move.spent)
        before, used = lab.best, lab.run.used
        yield from move.make()
        gained = before.violation - lab.best.violation > 0.01 * before.violation or (
            before.objective - lab.best.objective > 1e-4 * lab.scales[0] and lab.best.violation == 0
        )
        move.boost = min(2 * move.boost, 4) if gained else max(1.0, 0.8 * move.boost)
        move.spent += max(lab.run.used - used, lab.dimension) / (move.share * move.boost)

    def scan(self) -> Work[None]:
        lab, start = self._lab, self._lab.best
        point = yield from sweep(lab, start, 4, min(40, max(4, lab.left // (5 * lab.dimension))))
        if point is not start:
            yield from self._basins.descend(point)

    def hop(self) -> Work[None]:
        lab, rng = self._lab, self._lab.rng
        parent = lab.best
        count = 1
        u = np.tile(parent.u, (count, 1))
        if rng.random() < 0.5:
            u = u + 0.2 * 2 ** rng.uniform(-1, 1) * rng.standard_normal(u.shape)
            u = 1 - np.abs(1 - np.abs(u))
        else:
            changed = rng.random(u.shape) < 2 / lab.dimension
            changed[np.arange(count), rng.integers(lab.dimension, size=count)] = True
            u = np.where(changed, lab.spread(count), u)
        yield from self._basins.descend(self._promising((yield from lab.many(u))))

    def restart(self) -> Work[None]:
        lab = self._lab
        yield from self._basins.descend(
            self._promising((yield from lab.many(lab.spread(int(2 * lab.dimension) + 1))))
        )

    def _promising(self, points: list[Point]) -> Point:
        lab, p = self._lab, self._lab.parts

        def penalized(point: Point) -> float:
            if point.failed:
                return np.inf
            scaled = point.responses / lab.scales
            return float(scaled[:p].max() + 1 * np.maximum(scaled[p:], 0).sum())

        return min(points, key=penalized)

    def shift(self) -> Work[None]:
        """Move one stepped variable to a neighbouring value, and let the others make up for it."""
        lab = self._lab
        axis, u = lab.rng.choice(np.flatnonzero(lab.stepped)), lab.best.u.copy()
        if lab.choices[axis]:
            u[axis] = (
                (round(u[axis] / lab.grid[axis]) + lab.rng.integers(1, lab.space.levels[axis]))
                % lab.space.levels[axis]
                * lab.grid[axis]
            )
        else:
            u[axis] += lab.grid[axis] * lab.rng.choice([-1, 1])
        start = yield from lab.one(u)
        if start.u[axis] != lab.best.u[axis] or start is lab.best:
            yield from self._basins.descend(start, held=np.arange(lab.dimension) == axis)

    def adapt(self) -> Work[None]:
        lab = self._lab
        if self._episode is None:
            self._episode = Episode(lab, CmaEs(sigma=0.15), lab.best.u, lab.left)
        yield from self._follow(self._episode)

    def evolve(self) -> Work[None]:
        lab = self._lab
        if self._evolution is None or self._evolution.left <= 0:
            self._evolution = Episode(lab, LShade(), None, max(lab.left // 4, 100))
        yield from self._follow(self._evolution)

    def _follow(self, episode: Episode) -> Work[None]:
        yield from episode.advance(20 * self._lab.dimension)
