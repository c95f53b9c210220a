"""What a method is: immutable settings and one generator that yields points and is sent their outcomes."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np

from antopt.arrays import Bools, Floats
from antopt.optimizers.settings import check_settings
from antopt.optimizers.task import Space

FAILED = 1e100
"""The merit of a failed evaluation: worse than any other, and still safe to square."""

LONGEST_TRACE = 10_000


@dataclass(frozen=True, eq=False, slots=True)
class Outcomes:
    """The results of one batch of n points. Lower is always better, and nothing is NaN."""

    points: Floats
    """(n, dimension): the points as evaluated, inside the box and on their grid."""
    objective: Floats
    """(n,): +inf where the evaluation failed."""
    constraints: Floats
    """(n, m): met when at most 0. m may be 0."""
    equalities: Floats
    """(n, k): met when within `Search.equality_tolerance` of 0."""
    parts: Floats
    """(n, p): the objective is the largest of these. p is at least 1."""
    goals: Floats
    """(n, q): the goals of a Pareto search. q is at least 1."""
    violation: Floats
    """(n,): by how much the constraints are missed in all; 0 when feasible, +inf when failed."""
    merit: Floats
    """(n,): one finite number to rank by, comparable across the whole run."""


@dataclass(eq=False)
class Search:
    """All that a method may know of its run."""

    space: Space
    """The variables that can vary. Fixed ones are left out, so every width is positive."""
    budget: int
    rng: np.random.Generator
    start: Floats | None = None
    equality_tolerance: float = 1e-4
    used: int = 0
    """Evaluations so far; the driver counts them."""
    traces: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    recommendation: tuple[Floats, float] | None = None
    """A point and its estimated objective, set by a method that knows better than the best value seen."""
    free: Bools | None = None
    """Which of the task's variables `space` holds."""

    @property
    def progress(self) -> float:
        """The share of the budget used, from 0 to 1."""
        return self.used / self.budget

    def trace(self, name: str, value: float) -> None:
        """Record a figure of the method's own, such as the spread of its population."""
        series = self.traces.setdefault(name, [])
        if len(series) >= LONGEST_TRACE:
            del series[1::2]
        series.append((self.used, float(value)))


Steps = Generator[Floats, Outcomes, str | None]
"""Yields batches of shape (n, dimension). It may run for ever, or return its reason for stopping."""


def setting(default: Any, meaning: str, *, low: float | None = None, high: float | None = None) -> Any:
    """A method's setting: its default, what it means, and the range that makes sense."""
    return field(default=default, metadata={"meaning": meaning, "low": low, "high": high})


@dataclass(frozen=True)
class Method(ABC):
    """An optimizer. Its dataclass fields, each made with `setting`, are what users can set."""

    name: ClassVar[str]
    summary: ClassVar[str]
    source: ClassVar[str]
    seeded: ClassVar[bool] = True
    """False if every seed gives the same run."""
    stops_early: ClassVar[bool] = False
    """True if, with its default settings, it may end before the budget does."""
    leans: ClassVar[tuple[str, ...]] = ()
    """Where it samples most on a flat function: any of "centre", "bounds", "corner" and "origin"."""

    constraints: Literal["rules", "penalty", "quadratic"] = setting(
        "rules", "how constraints enter the merit: feasibility rules, or a linear or quadratic penalty"
    )
    penalty: float | None = setting(
        None,
        "the cost of a typical violation, in spreads of the objective; by default 100 (quadratic: 1e9)",
        low=0,
        high=1e30,
    )

    def __post_init__(self) -> None:
        check_settings(self)

    @abstractmethod
    def search(self, run: Search) -> Steps:
        """The method itself. The driver stops it on budget, in the middle of a batch if need be."""
