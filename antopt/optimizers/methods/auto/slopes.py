"""Slopes by finite differences, over the shortest distance at which the responses prove smooth."""

from dataclasses import dataclass

import numpy as np

from antopt.arrays import Bools, Floats
from antopt.optimizers.methods.auto.lab import Lab, Point, Work

SPACINGS = (3e-8, 1e-6, 3e-5, 1e-3, 1e-2)
SMOOTH = 3e-3
"""The largest third difference, relative to the first, of a response that counts as smooth."""


@dataclass(frozen=True)
class Texture:
    """What the responses are like on a small scale."""

    spacing: float
    """For finite differences, as a share of the box."""
    rough: bool = False
    noisy: bool = False


def feel(lab: Lab, point: Point) -> Work[Texture]:
    """Judge the texture from differences along a line, in the manner of Moré and Wild (2011)."""
    direction = lab.rng.uniform(0.5, 1.0, lab.dimension) * np.where(point.u < 0.5, 1, -1) * ~lab.stepped
    repeatable = True
    for spacing in () if lab.stepped.all() else SPACINGS:
        line = yield from lab.many(point.u + spacing * np.arange(1, 4)[:, None] * direction)
        if not any(other.failed for other in line) and _is_smooth([point, *line]):
            return Texture(spacing)
        if spacing == SPACINGS[0]:
            repeatable = yield from _repeats(lab, point)
        if spacing >= SPACINGS[-2] and not repeatable:
            break
    if lab.stepped.all():
        return Texture(SPACINGS[0], noisy=not (yield from _repeats(lab, point)))
    return Texture(SPACINGS[-1], rough=True, noisy=not repeatable)


def _is_smooth(line: list[Point]) -> bool:
    table = np.array([point.responses for point in line])
    first, third = np.abs(np.diff(table, axis=0)).max(axis=0), np.abs(np.diff(table, 3, axis=0))[0]
    moving = first > 1e-13 * np.abs(table[0])
    return bool(moving.any() and np.mean(third[moving] <= SMOOTH * first[moving]) > 0.7)


def _repeats(lab: Lab, point: Point) -> Work[bool]:
    (again,) = yield from lab.afresh(point.u[None])
    return again.failed or bool(np.allclose(again.responses, point.responses, rtol=1e-9, atol=0))


@dataclass(eq=False)
class Slopes:
    table: Floats
    """(responses, dimension)."""
    low: Floats
    high: Floats
    """The bounds on a step: those of the cube, or 0 where a neighbour failed."""


def measure(lab: Lab, point: Point, moving: Bools, spacing: Floats, central: bool) -> Work[Slopes]:
    """One batch of neighbours, and a second on the other side of any that failed."""
    u, axes = point.u, np.flatnonzero(moving)
    slopes = Slopes(np.zeros((len(point.responses), len(u))), -u * moving, (lab.top - u) * moving)
    offsets = np.diag(np.where(u + spacing <= lab.top + 1e-12, spacing, -spacing))[axes]
    stencil = yield from lab.many(u + (np.vstack([offsets, -offsets]) if central else offsets))
    ahead, behind = stencil[: len(axes)], stencil[len(axes) :] or [point] * len(axes)
    lost = [index for index, other in enumerate(ahead) if other.failed]
    if lost and not central:
        for index, other in zip(lost, (yield from lab.many(u - offsets[lost])), strict=True):
            behind[index] = other
    for axis, *pair in zip(axes, ahead, behind, strict=True):
        for other in pair:
            if other.failed:
                (slopes.high if other.u[axis] > u[axis] else slopes.low)[axis] = 0.0
        one, two = (point if other.failed else other for other in pair)
        if span := one.u[axis] - two.u[axis]:
            slopes.table[:, axis] = (one.responses - two.responses) / span
    return slopes
