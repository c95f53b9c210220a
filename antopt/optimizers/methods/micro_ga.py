"""Micro-GA: five strings of bits, no mutation, and new random ones beside the best whenever they agree.

A rival in the PBM antenna study. It finds a fair point early and refines it slowly.

Source: Krishnakumar 1989, with the uniform crossover and the 5% test of Carroll 1996.
"""

from dataclasses import dataclass

import numpy as np

from antopt.optimizers.chromosomes import Coding
from antopt.optimizers.interface import Method, Search, Steps, setting
from antopt.optimizers.population import LARGEST_POPULATION, tournament
from antopt.optimizers.registry import register


@register
@dataclass(frozen=True)
class MicroGenetic(Method):
    name = "micro-ga"
    summary = "Micro genetic algorithm: a tiny binary population with restarts"
    source = "Krishnakumar 1989; Carroll 1996"

    population: int = setting(5, "members, the best one included", low=3, high=LARGEST_POPULATION)
    bits: int = setting(16, "bits a variable", low=1, high=52)
    gray: bool = setting(True, "Gray code, in which neighbouring values differ by one bit")
    converged: float = setting(
        0.05, "restart when at most this share of bits differ from the best", low=0, high=1
    )

    def search(self, run: Search) -> Steps:
        rng, coding, count = run.rng, Coding(run, self.bits, self.gray), self.population - 1
        genes = coding.first(self.population)
        merit = (yield coding.decode(genes)).merit.copy()
        while True:
            best = merit.argmin()
            if np.count_nonzero(genes != genes[best]) <= self.converged * count * coding.length:
                children = coding.random(count)
            else:
                parents = genes[tournament(rng, merit, 2 * count)]
                children = np.where(coding.random(count), parents[:count], parents[count:])
            genes[0], merit[0] = genes[best], merit[best]
            genes[1:], merit[1:] = children, (yield coding.decode(children)).merit
