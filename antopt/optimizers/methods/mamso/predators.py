"""Strategies from the Marine Predators Algorithm (Faramarzi et al. 2020), with its equation numbers.

Its moves multiply a position by a random number, which makes them depend on the origin. Here each agent
measures positions from a random agent instead. Clerc does not give his own mend.
"""

import numpy as np

from antopt.arrays import Floats
from antopt.optimizers.methods.mamso.swarm import Move, Swarm
from antopt.optimizers.population import levy_steps

P = 0.5
FADS = 0.2


def explore(swarm: Swarm) -> Move:  # eq. 12
    return swarm.move(_prey_moves(swarm, swarm.rng.standard_normal(swarm.x.shape)))


def mixed(swarm: Swarm) -> Move:  # eqs. 13 and 14
    first_half = (np.arange(len(swarm)) < len(swarm) / 2)[:, None]
    predators = _predator_moves(swarm, swarm.rng.standard_normal(swarm.x.shape))
    return swarm.move(np.where(first_half, _prey_moves(swarm, _levy(swarm)), predators))


def exploit(swarm: Swarm) -> Move:  # eq. 15
    return swarm.move(_predator_moves(swarm, _levy(swarm)))


def memory(swarm: Swarm) -> Move:
    """Every agent returns to the best place that it knows."""
    swarm.x[:], swarm.merit[:] = swarm.own_best.x, swarm.own_best.merit
    yield from ()


def jump(swarm: Swarm) -> Move:  # eq. 16, first case
    """In a fifth of the iterations, a fifth of the coordinates jump by up to half the range."""
    if swarm.draw < FADS:
        chosen, jumps = swarm.rng.random((2, *swarm.x.shape))
        yield from swarm.move(swarm.x + _fading(swarm) * (jumps - 0.5) * (chosen < FADS))


def differences(swarm: Swarm) -> Move:  # Clerc's section 9
    """In the other iterations, every agent adds a share of the difference between two others."""
    if swarm.draw >= FADS:
        one, two = (swarm.x[swarm.rng.permutation(len(swarm))] for _ in range(2))
        yield from swarm.move(swarm.x + _fading(swarm) * swarm.rng.random() * (one - two))


def _prey_moves(swarm: Swarm, steps: Floats) -> Floats:
    origin = swarm.x[swarm.anyone()]
    return swarm.x + P * swarm.rng.random(steps.shape) * steps * (
        swarm.best - origin - steps * (swarm.x - origin)
    )


def _predator_moves(swarm: Swarm, steps: Floats) -> Floats:
    origin = swarm.x[swarm.anyone()]
    return swarm.best + P * _fading(swarm) * steps * (steps * (swarm.best - origin) - (swarm.x - origin))


def _levy(swarm: Swarm) -> Floats:
    return 0.05 * levy_steps(swarm.rng, swarm.x.shape)


def _fading(swarm: Swarm) -> float:
    """CF."""
    return (1 - swarm.run.progress) ** (2 * swarm.run.progress)
