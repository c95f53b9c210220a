"""Strategies from the Adaptive Population-based Simplex (Omran and Clerc). A trial is taken only if better.

Choices where no source settles it: the volumes that set the crossover rate use at most eight coordinates, to
keep their cost down; a restart needs 20 iterations without a new best, and redraws the worse half.
"""

import math

import numpy as np

from antopt.arrays import Floats
from antopt.optimizers.methods.mamso.swarm import Move, Swarm
from antopt.optimizers.population import binomial_mask, indices, others

STAGNATION_RATE = 0.5  # The paper's expBeta, whose value it does not give.
_VOLUME_COORDINATES = 8
_IDLE_BEFORE_RESTART = 20


def reflect(swarm: Swarm) -> Move:
    best, middle, worst = _triples(swarm)
    return _cross(swarm, best + middle - worst)


def contract(swarm: Swarm) -> Move:
    return _cross(swarm, _triples(swarm).mean(axis=0))


def ball(swarm: Swarm) -> Move:
    """Each agent that is worse than average tries the ball around a good one that holds all the others."""
    rng, rows = swarm.rng, np.flatnonzero(swarm.merit >= min(swarm.merit.mean(), swarm.merit.max()))
    centres = _triples(swarm)[0, rows]
    radii = np.linalg.norm(centres[:, None] - swarm.x, axis=2).max(axis=1)
    shares = rng.random(len(rows)) ** np.where(rng.random(len(rows)) < 0.5, 1.0, 1 / centres.shape[1])
    directions = rng.standard_normal(centres.shape)
    lengths = radii * shares / np.linalg.norm(directions, axis=1)
    return swarm.move(centres + lengths[:, None] * directions, rows, if_better=True)


def detect_stagnation(swarm: Swarm) -> Move:  # Clerc's section 9
    """Each agent votes at random, the more likely for stagnation the less it gained for each evaluation."""
    sizes, spent = np.abs(swarm.earlier + swarm.merit), max(swarm.run.used - swarm.earlier_used, 1)
    gains = 2 * (swarm.earlier - swarm.merit) / np.maximum(sizes, 1e-100) / spent
    votes = (swarm.rng.random(len(swarm)) < STAGNATION_RATE * np.exp(-np.maximum(gains, -10))) | (sizes == 0)
    swarm.stagnant = bool(swarm.rng.random() < votes.mean())
    yield from ()


def restart(swarm: Swarm) -> Move:
    if swarm.stagnant and swarm.idle >= _IDLE_BEFORE_RESTART:
        rows = swarm.own_best.merit.argsort(kind="stable")[len(swarm) // 2 :]
        swarm.own_best.merit[rows], swarm.idle = math.inf, 0
        yield from swarm.move(swarm.rng.random((len(rows), swarm.x.shape[1])), rows)


def _triples(swarm: Swarm) -> Floats:
    """Three other agents for each, ranked from best to worst: shape (3, agents, dimension)."""
    drawn = others(swarm.rng, len(swarm), 3)
    return swarm.x[np.take_along_axis(drawn, swarm.merit[drawn].argsort(axis=0, kind="stable"), axis=0)]


def _cross(swarm: Swarm, targets: Floats) -> Move:
    """More coordinates change where a random simplex is larger than the one drawn before it."""
    corners = min(swarm.x.shape[1], _VOLUME_COORDINATES, len(swarm) - 1)
    columns = indices(swarm.rng, swarm.x.shape[1], 1) + np.arange(corners)
    x = swarm.x.take(columns, axis=1, mode="wrap")
    volumes = np.abs(np.linalg.det(x[others(swarm.rng, len(swarm), corners).T] - x[:, None]))
    before = np.roll(volumes, 1)
    growth = np.where(before > 1e-200, volumes / np.maximum(before, 1e-200) - 1, 0.0)
    changed = binomial_mask(swarm.rng, swarm.x.shape, 1 / (1 + np.exp(-growth[:, None])))
    return swarm.move(np.where(changed, targets, swarm.x), if_better=True)
