"""MAMSO's strategies from particle swarms, estimation of distribution, and the Archimedes algorithm."""

import math

import numpy as np

from antopt.optimizers.methods.mamso.swarm import Move, Swarm

INERTIA, PULL = 1 / (2 * math.log(2)), 0.5 + math.log(2)
INFORMERS = 2
BELL_TERMS = 5
C1, C2, C3, C4 = 2.0, 6.0, 2.0, 0.5


def pso(swarm: Swarm) -> Move:
    """Synchronous, on section 9's random topology, drawn again whenever the best does not improve."""
    rng, x, kept = swarm.rng, swarm.x, swarm.kept
    if "velocity" not in kept:
        kept["velocity"] = (rng.random(x.shape) - x) / 2
    if swarm.idle > 1 or "informers" not in kept:
        kept["informers"] = (rng.random((len(x), len(x))) < INFORMERS / len(x)) | np.eye(len(x), dtype=bool)
    own = swarm.own_best
    guides = own.x[np.where(kept["informers"], own.merit, np.inf).argmin(axis=1)]
    to_own, to_guide = PULL * rng.random((2, *x.shape))
    velocity = INERTIA * kept["velocity"] + to_own * (own.x - x) + to_guide * (guides - x)
    trials = x + velocity
    kept["velocity"] = np.where((trials < 0) | (trials > 1), 0.0, velocity)
    return swarm.move(trials)


def eda(swarm: Swarm) -> Move:
    """A bell around the best, as wide as the partial diameter (section 9). Greedy, when used alone."""
    bell = swarm.rng.random((BELL_TERMS, *swarm.x.shape)).mean(axis=0) - 0.5
    return swarm.move(swarm.best + swarm.partial_diameter() * bell)


def aoa(swarm: Swarm) -> Move:
    """Hashim et al. (2021), with positions measured from a random agent in place of the origin."""
    rng, x, progress = swarm.rng, swarm.x, swarm.run.progress
    transfer, decrease = math.exp(progress - 1), math.exp(1 - progress) - progress
    if "bodies" not in swarm.kept:
        swarm.kept["bodies"] = rng.uniform(1e-3, 1, (3, *x.shape))
    bodies, leader = swarm.kept["bodies"], np.full(len(x), swarm.merit.argmin())
    bodies[:2] += rng.random() * (bodies[:2, leader] - bodies[:2])
    density, volume, acceleration = bodies
    met = swarm.anyone() if transfer < 0.45 else leader
    pushed = (density[met] + volume[met] * acceleration[met]) / (
        (1 - rng.random((len(x), 1))) * density * volume
    )
    acceleration[:] = 0.1 + 0.9 * (pushed - pushed.min()) / (np.ptp(pushed) or 1.0)
    shares, other = rng.random(x.shape) * acceleration * decrease, x[swarm.anyone()]
    if transfer < 0.4:
        return swarm.move(x + C1 * shares * (other - x), if_better=True)
    flags = np.where(2 * rng.random(x.shape) - C4 < 0.5, 1.0, -1.0)
    target = min(1.0, C3 * transfer) * (swarm.best - other)
    return swarm.move(swarm.best + flags * C2 * shares * (target - (x - other)), if_better=True)
