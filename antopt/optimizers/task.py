"""What the driver is given: a box of variables and a function that answers for a batch of points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from antopt.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Space:
    """The box of variables, each array of shape (dimension,)."""

    lower: Floats
    upper: Floats
    steps: Floats
    """0 for a continuous variable; otherwise it takes the values lower + k·step."""
    unordered: Bools
    """True where a stepped variable numbers choices that have no order."""

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @property
    def width(self) -> Floats:
        return self.upper - self.lower

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """`count` uniform points, shape (count, dimension)."""
        return self.lower + rng.random((count, self.dimension)) * self.width

    def clip(self, points: Floats) -> Floats:
        return np.minimum(np.maximum(points, self.lower), self.upper)


@dataclass(frozen=True, eq=False)
class Responses:
    """A function's answers for n points, in its own direction. NaN marks a failed evaluation."""

    objective: Floats
    """Shape (n,)."""
    constraints: Floats | None = None
    """Shape (n, m); each is met when at most 0."""
    equalities: Floats | None = None
    """Shape (n, k); each is met when within the task's tolerance of 0."""
    parts: Floats | None = None
    """Shape (n, p); smooth parts whose worst is the objective."""
    goals: Floats | None = None
    """Shape (n, q); the goals of a Pareto search, each to be minimized."""


@dataclass(frozen=True, eq=False)
class Task:
    """Something to optimize. `evaluate` is a pure function of points, shape (n, dimension)."""

    space: Space
    evaluate: Callable[[Floats], Responses]
    maximize: bool = False
    start: Floats | None = None
    """The user's own design, if there is one."""
    equality_tolerance: float = 1e-4
    noise: Callable[[np.random.Generator, int], Floats] | None = None
    """Draws what the driver adds to n objectives, so that noise follows the run's seed."""
