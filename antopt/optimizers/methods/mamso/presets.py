"""Four published methods as MAMSO emulates them (Clerc 2021, Table 1): confined, and free of the origin."""

import math
from dataclasses import dataclass

from antopt.optimizers.interface import setting
from antopt.optimizers.methods.mamso.method import AFTER, SEQUENCE, SWITCH, Mamso, Switch
from antopt.optimizers.registry import register


@register
@dataclass(frozen=True)
class Aoa(Mamso):
    name = "aoa"
    summary = "The Archimedes algorithm: agents collide at first, then close in on the best"
    source = "Hashim et al. 2021, as in Clerc 2021"

    sequence: tuple[str, ...] = setting(("aoa",), SEQUENCE)
    after: tuple[str, ...] = setting(("none",), AFTER)


@register
@dataclass(frozen=True)
class Aps(Mamso):
    name = "aps"
    summary = "Adaptive population-based simplex: reflection, contraction, local search and restarts"
    source = "Omran and Clerc, as in Clerc 2021"

    population: int | None = setting(
        None, "agents; by default 40 and more with the dimension", low=4, high=2000
    )
    sequence: tuple[str, ...] = setting(("reflect", "contract", "ball"), SEQUENCE)
    after: tuple[str, ...] = setting(("local", "stagnation", "restart"), AFTER)
    switch: Switch = setting("stagnation", SWITCH)

    def usual_population(self, dimension: int) -> int:
        return math.ceil(max(40 + 2 * math.sqrt(dimension), math.hypot(40, dimension + 2)))


@register
@dataclass(frozen=True)
class Mpa(Mamso):
    name = "mpa"
    summary = "Marine predators: Brownian and Lévy moves in three phases, with memory and jumps"
    source = "Faramarzi et al. 2020, as in Clerc 2021"

    sequence: tuple[str, ...] = setting(("mpa-explore", "mpa-mixed", "mpa-exploit"), SEQUENCE)
    after: tuple[str, ...] = setting(("memory", "jump", "de"), AFTER)
    switch: Switch = setting("phases", SWITCH)


@register
@dataclass(frozen=True)
class Eda(Mamso):
    name = "eda"
    summary = "A greedy estimation of distribution: a bell around the best point"
    leans = ()

    sequence: tuple[str, ...] = setting(("eda",), SEQUENCE)
    after: tuple[str, ...] = setting(("none",), AFTER)
