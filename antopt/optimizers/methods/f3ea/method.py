"""F3EA: each member steps past a chosen other, and line searches improve the best.

Find picks a partner among members of similar or better value. Finish steps along the line to it, by the range
of a projectile in wind. Exploit keeps only some coordinates of that step, and Analyze keeps what is better.
Fix searches along each coordinate from the best point. It is strong on separable and constrained design
problems, and slow in rotated valleys.

Source: Husseinzadeh Kashan, Tavakkoli-Moghaddam and Gen 2019; its appendix A mends eq. 21.
Departures: a generation moves at once, and the best member, which detects nobody, picks among all. A
coordinate that leaves the box is reflected, which reproduces the paper's Table 12. Its flowchart, which says
when Fix runs, was not available: here Fix runs while it gains, with one γ for all coordinates, and again
after a new best. Its penalty of 1e8 depends on the problem's units: here the penalty starts mild, and grows
for as long as the best member is infeasible.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from antopt.arrays import Floats
from antopt.errors import InputError
from antopt.optimizers.adapter import drive
from antopt.optimizers.interface import FAILED, Method, Outcomes, Search, Steps, setting
from antopt.optimizers.methods.f3ea import steps
from antopt.optimizers.population import first_points, indices, reflect, size_for_budget
from antopt.optimizers.registry import register

REACHES = (0.05, 1.0)  # γ
_WORTHWHILE_GAIN = 1e-3  # Of the best value's size, for Fix to run again at once.
_POPULATION_FIRST = 4  # Otherwise the population gets this many evaluations for each of Fix's.
_PENALTY_GROWTH = 1.1


@register
@dataclass(frozen=True)
class F3ea(Method):
    name = "f3ea"
    summary = "Find, Fix, Finish, Exploit, Analyze: ballistic steps between members, with line searches"
    source = "Husseinzadeh Kashan, Tavakkoli-Moghaddam and Gen 2019"
    leans = ("centre", "bounds")

    population: int | None = setting(None, "N_B; by default 150, fewer on a small budget", low=3, high=2000)
    q: float = setting(
        0.3, "near 1 a step changes one coordinate, and below 0 most of them", low=-10, high=0.999
    )
    dynamic_q: bool = setting(False, "let q fall from 0.999 to −1 over the budget")
    pressure: float = setting(1.0, "A: the higher, the less a worse member is picked", low=0, high=100)
    fix: bool = setting(True, "search along each coordinate from the best point")
    constraints: Literal["rules", "penalty", "quadratic"] = setting(
        "penalty", "how constraints enter the merit"
    )
    penalty: float | None = setting(
        1.0, "the first cost of a typical violation, in spreads of the objective", low=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.q == 0:
            raise InputError("f3ea: q may not be 0. Use a small value such as 0.01.")

    def search(self, run: Search) -> Steps:
        size = self.population or size_for_budget(run, 150, least=10, generations=200)
        first = yield first_points(run, size)
        x, scores, boost = first.points.copy(), _scores(first), 1.0
        best, lowest, reaches, due = x[0], np.inf, list(REACHES), 0
        while True:
            merit = scores @ [1.0, boost]
            if scores[merit.argmin(), 1] > 0 and self.constraints != "rules" and boost < 1e12:
                boost, lowest = boost * _PENALTY_GROWTH, np.inf
                merit = scores @ [1.0, boost]
            if merit.min() < lowest:
                best, lowest, reaches = x[merit.argmin()].copy(), float(merit.min()), list(REACHES)

            if self.fix and reaches and run.used >= due:
                began, before, reach = run.used, lowest, reaches.pop(int(run.rng.integers(len(reaches))))
                best, lowest = yield from drive(
                    steps.fix(run.space, best, lowest, reach, partial(_weighed, boost))
                )
                if before - lowest > _WORTHWHILE_GAIN * abs(before):
                    reaches = list(REACHES)
                if not reaches or scores[:, 1].any():
                    due = run.used + _POPULATION_FIRST * len(REACHES) * (run.used - began)

            outcomes = yield reflect(run.space, self._offspring(run, x, merit))
            better = _weighed(boost, outcomes) <= merit  # Analyze
            x[better], scores[better] = outcomes.points[better], _scores(outcomes)[better]

    def _offspring(self, run: Search, x: Floats, merit: Floats) -> Floats:
        rng, (size, dimension), u = run.rng, x.shape, steps.normalized(merit)
        k = steps.find(rng, steps.detectable(u, self.pressure), merit)
        angle, push, drift = rng.random((3, size))
        explosions = steps.finish(x, x[k], u, u[k], angle, push, 2 * drift - 1, indices(rng, dimension, size))
        q = min(max(-1.0, 1 - 2 * run.progress**2), 0.999) if self.dynamic_q else self.q
        counts = steps.changes(q or 1e-9, dimension, rng.random(len(x)))
        return np.where(rng.random(x.shape).argsort(axis=1) < counts[:, None], explosions, x)


def _scores(outcomes: Outcomes) -> Floats:
    """The merit in two columns: without the penalty, and the penalty."""
    plain = np.where((outcomes.violation > 0) & (outcomes.merit < FAILED), outcomes.objective, outcomes.merit)
    return np.column_stack([plain, outcomes.merit - plain])


def _weighed(boost: float, outcomes: Outcomes) -> Floats:
    return _scores(outcomes) @ [1.0, boost]
