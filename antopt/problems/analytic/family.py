"""A test function in every size that it takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from antopt.arrays import Floats
from antopt.errors import InputError
from antopt.optimizers.task import Responses, Space
from antopt.problems.problem import Problem

MOST_VARIABLES = 1000
ANY_SIZE = range(1, MOST_VARIABLES + 1)

Function = Callable[[Floats], Floats]
"""From points, shape (n, dimension), to values, shape (n,)."""


@dataclass(frozen=True)
class Family:
    """`box` and `best` hold for every variable or list them all; each may be a function of their number."""

    name: str
    summary: str
    source: str
    function: Function
    box: Any
    best: Any
    dimension: int
    """The usual number of variables."""
    sizes: Sequence[int] = ()
    """The numbers of variables that it takes, if there is a choice."""
    maximize: bool = False
    noise: Callable[[np.random.Generator, int], Floats] | None = None
    confined: bool = False
    """True if, outside its box, the function is undefined or better than its optimum."""

    @property
    def usual_name(self) -> str:
        return f"{self.name}-{self.dimension}" if self.sizes else self.name

    def problem(self, dimension: int | None = None) -> Problem:
        size = self.dimension if dimension is None else dimension
        if size not in (self.sizes or (self.dimension,)):
            raise InputError(f"{self.name} cannot have {size} variables. It takes {self._choices()}.")
        box, best = (given(size) if callable(given) else given for given in (self.box, self.best))
        best = np.broadcast_to(np.asarray(best, dtype=float), size)
        return Problem(
            name=f"{self.name}-{size}" if self.sizes else self.name,
            summary=self.summary,
            source=self.source,
            space=Space.of(np.broadcast_to(box, (size, 2))),
            respond=partial(_respond, self.function),
            maximize=self.maximize,
            optimum=round(float(self.function(best[None])[0]), 13) + 0.0,
            optimum_x=tuple(best.tolist()),
            noise=self.noise,
        )

    def _choices(self) -> str:
        sizes = self.sizes or (self.dimension,)
        if not isinstance(sizes, range):
            return " or ".join(map(str, sizes))
        return f"{sizes[0]} to {sizes[-1]}" + (f", in steps of {sizes.step}" if sizes.step > 1 else "")


def _respond(function: Function, points: Floats) -> Responses:
    with np.errstate(all="ignore"):  # A pole or an overflow is a failed evaluation.
        return Responses(function(points))


def counting(x: Floats) -> Floats:
    """1, 2, ... for the variables of a batch."""
    return np.arange(1.0, x.shape[1] + 1)
