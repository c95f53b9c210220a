"""Shammas's test functions for Scout: three bowls, and four products of three bowls."""

from functools import partial

import numpy as np

from antopt.arrays import Floats
from antopt.problems.analytic.family import Family

_I = np.arange(1.0, 5.0)
_DIGITS = _I + sum((_I + j) / 10**j for j in range(1, 5))  # 1.2345, 2.3456, 3.4567, 4.5678

Bowl = tuple[float, float | Floats]
"""Its least value, and where that lies."""


def _product(bowls: tuple[Bowl, ...], x: Floats) -> Floats:
    return np.prod([floor + ((x - centre) ** 2).sum(axis=1) for floor, centre in bowls], axis=0)


def _family(name: str, summary: str, upper: float, best: object, *bowls: Bowl) -> Family:
    source = "Shammas, Scout Optimization Algorithms"
    return Family(name, summary, source, partial(_product, bowls), (0, upper), best, dimension=4)


FAMILIES = (
    _family("fx1", "A bowl at 1, 2, 3, 4", 5, _I, (0, _I)),
    _family("fx2", "A bowl at 1.2345, 2.3456, 3.4567, 4.5678", 5, _DIGITS, (0, _DIGITS)),
    _family("fx3", "A bowl at 1, 4, 9, 16", 25, _I**2, (0, _I**2)),
    _family("mofx1", "A product of three near bowls", 5, 1, (0, 1), (10, 4), (100, 2.5)),
    _family("mofx2", "A product of three distant bowls", 35, 10, (10, 1), (0, 10), (100, 20)),
    _family("mofx3", "fx2 times two more bowls", 5, _DIGITS, (10, 2), (0, _DIGITS), (100, 4)),
    _family(
        "mofx4",
        "A product of three bowls, none reaching 0",
        5,
        (1.27161922, 2.3544947, 3.43737018, 4.52024565),
        (50, 2),
        (1, _DIGITS),
        (100, 4),
    ),
)
