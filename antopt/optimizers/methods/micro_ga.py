"""Micro-GA: five strings of bits, no mutation, and new random ones beside the best whenever they agree.

A rival in the PBM antenna study. It finds a fair point early and refines it slowly.

Source: Krishnakumar 1989, with the uniform crossover and the 5% test of Carroll 1996.
"""

from dataclasses import dataclass

import numpy as np

from antopt.optimizers.chromosomes import Coding
from antopt.optimizers.interface import Method, Search, Steps, setting
from antopt.optimizers.registry import register


@register
@dataclass(frozen=True)
class MicroGenetic(Method):
    name = "micro-ga"
    summary = "Micro genetic algorithm: a tiny binary population with restarts"
    source = "Krishnakumar 1989; Carroll 1996"

    population: int = setting(5, "members, the best one included", low=4, high=1000)
    bits: int = setting(16, "bits a variable", low=1, high=52)
    gray: bool = setting(True, "Gray code, in which neighbouring values differ by one bit")
    converged: float = setting(
        0.05, "restart when at most this share of bits differ from the best", low=0, high=1
    )

    def search(self, run: Search) -> Steps:
        rng, coding, count = run.rng, Coding(run, self.bits, self.gray), self.population - 1
        genes = coding.first(self.population)
        merit = (yield coding.decode(genes)).merit
        while True:
            order = merit.argsort(kind="stable")
            genes, merit = genes.take(order, axis=0), merit[order]
            if np.count_nonzero(genes != genes[0]) <= self.converged * count * coding.length:
                children = coding.random(count)
            else:
                # Each child's two tournaments have four different entrants, so that none mates with itself.
                entrants = rng.random((count, self.population)).argsort(axis=1)
                parents = genes.take(np.minimum(entrants[:, 0:2], entrants[:, 2:4]), axis=0)
                children = np.where(coding.random(count), parents[:, 0], parents[:, 1])
            genes[1:], merit[1:] = children, (yield coding.decode(children)).merit
