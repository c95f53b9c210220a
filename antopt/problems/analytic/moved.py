"""A function shifted and rotated inside its box, so that no lean or axis-wise search is rewarded."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from antopt.arrays import Floats
from antopt.optimizers.task import Responses, Space
from antopt.problems.problem import Problem

_MARGIN = 0.1  # Of the box's width: a shifted optimum keeps this far from the bounds.


@dataclass(frozen=True, eq=False)
class _Moved:
    """f(old + R·(x − new)), where old and new are the places of the optimum."""

    respond: Callable[[Floats], Responses]
    old: Floats
    new: Floats
    rotation: Floats | None
    domain: Space | None
    """Outside it, the value is that of the nearest point inside, made worse by `wall`·distance²."""
    wall: float

    def __call__(self, points: Floats) -> Responses:
        offsets = points - self.new
        z = self.old + (offsets if self.rotation is None else offsets @ self.rotation)
        if self.domain is None:
            return self.respond(z)
        inside = self.domain.clip(z)
        beyond = (((z - inside) / self.domain.width) ** 2).sum(axis=1)
        return Responses(self.respond(inside).objective + self.wall * beyond)


def moved(problem: Problem, shift: int | None, rotate: int | None, *, confined: bool) -> Problem:
    """`shift` and `rotate` are seeds, or None for no such move. The box and the best value stay."""
    assert problem.optimum is not None and problem.optimum_x is not None
    old = new = np.array(problem.optimum_x)
    if shift is not None:
        unit = np.random.default_rng([shift, 0]).uniform(_MARGIN, 1 - _MARGIN, len(old))
        new = problem.space.from_unit(unit)
    rotation = None if rotate is None else _orthogonal(np.random.default_rng([rotate, 1]), len(old))
    wall = abs(problem.optimum) * (-1 if problem.maximize else 1)
    respond = _Moved(problem.respond, old, new, rotation, problem.space if confined else None, wall)
    moves = " and ".join(word for word, seed in (("shifted", shift), ("rotated", rotate)) if seed is not None)
    return replace(
        problem, respond=respond, optimum_x=tuple(new.tolist()), summary=f"{problem.summary}; {moves}"
    )


def _orthogonal(rng: np.random.Generator, size: int) -> Floats:
    """Uniform over all orthogonal matrices. Fixing the signs makes it the same under every LAPACK."""
    q, r = np.linalg.qr(rng.standard_normal((size, size)))
    return q * np.sign(np.diag(r))
