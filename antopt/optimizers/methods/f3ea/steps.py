"""F3EA's Find, Finish, Exploit and Fix steps, with the paper's equation numbers."""

import math
from collections.abc import Callable

import numpy as np

from antopt.arrays import Bools, Floats, Ints
from antopt.optimizers.interface import Outcomes
from antopt.optimizers.task import Space

GRAVITY = 9.81
LIGHTEST, HEAVIEST = 0.01, 100.0
LINE_EVALUATIONS = 10


def normalized(merit: Floats) -> Floats:
    """u: 0 for the best member, and 1 for the worst."""
    return (merit - merit.min()) / (np.ptp(merit) or 1.0)


def detectable(u: Floats, pressure: float) -> Bools:
    """Whether member i (row) detects member k (column): definition 1 and eq. 14."""
    own = u[:, None]
    reach = own * np.sqrt(np.sqrt(1 - u)) * np.exp(-0.25 * pressure * u / np.maximum(own, 1e-200))
    return (np.abs(own - u) <= reach) & ~np.eye(len(u), dtype=bool)


def find(rng: np.random.Generator, seen: Bools, merit: Floats) -> Ints:
    """A partner for each member, by the roulette wheel of Karaboga and Akay (2009)."""
    fitness = np.where(merit >= 0, 1 / (1 + np.abs(merit)), 1 + np.abs(merit))
    seen = np.where(seen.any(axis=1, keepdims=True), seen, ~np.eye(len(seen), dtype=bool))
    edges = (seen * fitness).cumsum(axis=1)
    return (edges > rng.random((len(seen), 1)) * edges[:, -1:]).argmax(axis=1)


def finish(
    x: Floats,
    target: Floats,
    u: Floats,
    target_u: Floats,
    angle: Floats,
    push: Floats,
    drift: Floats,
    axis: Ints,
) -> Floats:
    """The explosion points. `angle` and `push` are uniform from 0 to 1, and `drift` from −1 to 1."""
    line, rise, uphill = target - x, target_u - u, u < target_u
    distance = np.linalg.norm(line, axis=1)
    beta = np.arctan2(rise, np.maximum(distance, 1e-9 * np.abs(rise)))  # eq. 15
    lowest = np.maximum(beta, 0.0)
    alpha = lowest + (math.pi / 2 - lowest) * angle.clip(1e-3, 1 - 1e-6)  # eq. 18
    lift = np.sin(alpha - beta)
    speed = np.cos(beta) * np.sqrt(np.hypot(distance, rise) * GRAVITY / (2 * np.cos(alpha) * lift))  # eq. 16
    time = 2 * speed * lift / (GRAVITY * np.cos(beta))  # eq. 19
    mass = (u / np.maximum(target_u, 1e-200)).clip(LIGHTEST, HEAVIEST)  # eq. 23
    wind = np.where(uphill, -mass, mass) * speed * push  # eq. 24
    crosswind = LIGHTEST * speed * drift  # eq. 25
    dragged = -mass * np.expm1(-time / mass)
    along = wind * (time - dragged) + speed * np.cos(alpha) * dragged  # eq. 20
    aside = crosswind * (time - dragged)  # eq. 21

    rows = np.arange(len(x))
    normal = np.repeat(line[rows, axis][:, None], x.shape[1], axis=1)  # Z, times its divisor.
    normal[rows, axis] -= line.sum(axis=1)
    return x + along[:, None] * _unit(line) + aside[:, None] * _unit(normal)  # eq. 22


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-200)


def changes(q: float, dimension: int, uniform: Floats) -> Floats:
    """How many coordinates change: a truncated geometric number (eq. 26), in logarithms to avoid overflow."""
    rate = math.log1p(-q)
    with np.errstate(divide="ignore"):
        return np.ceil(np.logaddexp(np.log1p(-uniform), np.log(uniform) + dimension * rate) / rate).clip(
            1, dimension
        )


def fix(
    space: Space, start: Floats, merit: float, reach: float, weigh: Callable[[Outcomes], Floats]
) -> Callable[[Callable[[Floats], Outcomes]], tuple[Floats, float]]:
    """Brent's method, as in fminbnd, along each coordinate (eq. 28), then along their sum (eq. 27)."""

    def solve(evaluate: Callable[[Floats], Outcomes]) -> tuple[Floats, float]:
        from scipy.optimize import fminbound

        best, lowest = start, merit

        def search_line(origin: Floats, direction: Floats, low: float, high: float) -> None:
            nonlocal best, lowest
            length, value, *_ = fminbound(
                lambda length: weigh(evaluate(origin + length * direction))[0],
                low, high, xtol=1e-6 * (high - low), maxfun=LINE_EVALUATIONS, full_output=True, disp=0,
            )  # fmt: skip
            if value <= lowest:  # A tie moves too, which crosses plateaus.
                best, lowest = space.clip(origin + length * direction), float(value)

        for d, axis in enumerate(np.eye(space.dimension)):
            search_line(best, axis, reach * (space.lower[d] - best[d]), reach * (space.upper[d] - best[d]))
        if (moved := best != start).sum() > 1:
            limits = (np.array([space.lower, space.upper]) - start)[:, moved] / (best - start)[moved]
            search_line(start, best - start, limits.min(axis=0).max(), limits.max(axis=0).min())
        return best, lowest

    return solve
