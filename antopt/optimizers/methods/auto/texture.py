"""What the responses are like on a small scale: smooth, rough or noisy."""

from dataclasses import dataclass

import numpy as np

from antopt.optimizers.methods.auto.lab import Lab, Point, Work

SPACINGS = (3e-8, 1e-6, 3e-5, 1e-3)
WIDE = 1e-2
PLACES = np.array([1.0, 1.9172, 3.2361, 4.1416])
"""Uneven, so that the steps of a rounded response cannot pass for a straight line."""
SMOOTH = 3e-3
"""The largest third divided difference, times 6 and relative to the first, of a smooth response."""


@dataclass(frozen=True)
class Texture:
    spacing: float
    """The shortest distance over which differences give slopes, as a share of the box."""
    noisy: bool = False

    @property
    def rough(self) -> bool:
        return self.noisy or self.spacing >= WIDE


def feel(lab: Lab, point: Point) -> Work[Texture]:
    """Judge by differences along a line, in the manner of Moré and Wild (2011). Usually four evaluations.

    The line begins beside the point, since a user's round numbers may sit on the edge of a jump.
    """
    if lab.stepped.all():
        return Texture(SPACINGS[0], (yield from _is_noisy(lab, point)))
    direction = lab.rng.uniform(0.5, 1.0, lab.dimension) * np.where(point.u < 0.5, 1, -1) * ~lab.stepped
    for spacing in SPACINGS:
        offsets = spacing * PLACES[:, None] * direction
        line = yield from lab.many(point.u + offsets)
        if line[-1].failed:
            line = yield from lab.many(point.u - offsets)
        if _is_smooth(line):
            return Texture(spacing)
    return Texture(WIDE, (yield from _is_noisy(lab, point)))


def _is_smooth(line: list[Point]) -> bool:
    if any(point.failed for point in line):
        return False
    table = np.array([point.responses for point in line])
    differences = [table]
    for order in (1, 2, 3):
        differences.append(np.diff(differences[-1], axis=0) / (PLACES[order:] - PLACES[:-order])[:, None])
    first, third = np.abs(differences[1]).max(axis=0), 6 * np.abs(differences[3][0])
    moving = first > 1e-13 * np.abs(table[0])
    smooth = third <= SMOOTH * first
    return bool(moving.any() and (smooth[0] or not moving[0]) and smooth[moving].mean() > 0.7)


def _is_noisy(lab: Lab, point: Point) -> Work[bool]:
    (again,) = yield from lab.afresh(point.u[None])
    return not (again.failed or np.allclose(again.responses, point.responses, rtol=1e-9, atol=0))
