"""The analytic functions by their usual names and by the papers' codes."""

import re

from antopt.problems.analytic import scalable, scout, small
from antopt.problems.analytic.family import Family

FAMILIES = {family.name: family for family in (*scalable.FAMILIES, *small.FAMILIES, *scout.FAMILIES)}

_YAO = (
    *("sphere", "schwefel-2.22", "schwefel-1.2", "schwefel-2.21", "rosenbrock", "step", "quartic"),
    *("schwefel-2.26", "rastrigin", "ackley", "griewank", "penalized-1", "penalized-2"),
    *("foxholes", "kowalik", "six-hump-camel", "branin", "goldstein-price"),
    *("hartmann-3", "hartmann-6", "shekel-5", "shekel-7", "shekel-10"),
)
_HARDER = (
    *("colville", "trid-6", "trid-10", "zakharov", "powell", "rosenbrock", "dixon-price", "kowalik", "perm"),
    *("power-sum", "langerman-5", "langerman-10", "fletcher-powell-5", "fletcher-powell-10"),
)
CODES = {
    f"{letter}{number}": name
    for letter, names in (("f", _YAO), ("p", _YAO), ("q", _HARDER))
    for number, name in enumerate(names, start=1)
}
"""F1 to F23 as in Formato (2010); Kashan et al. (2019) call those P1 to P23, and add Q1 to Q14."""

_OTHER_NAMES = {
    "schwefel": "schwefel-2.26",
    "shekel-foxholes": "foxholes",
    "hartman-3": "hartmann-3",
    "hartman-6": "hartmann-6",
    "langermann": "langerman",
}


def find(name: str) -> tuple[Family, int] | None:
    """The function that a name or a code stands for, and its number of variables."""
    name = CODES.get(name) or _OTHER_NAMES.get(name, name)
    if name in FAMILIES:
        return FAMILIES[name], FAMILIES[name].dimension
    sized = re.fullmatch(r"(.+)-([0-9]{1,9})", name)
    if sized and (family := FAMILIES.get(CODES.get(sized[1]) or _OTHER_NAMES.get(sized[1], sized[1]))):
        return family, int(sized[2])
    return None


def _full_name(name: str) -> str:
    return FAMILIES[name].usual_name if name in FAMILIES else name


NAMES = tuple(dict.fromkeys(map(_full_name, (*_YAO, *_HARDER, *FAMILIES))))
"""Every function, in each size that the papers use."""


def codes_of(name: str) -> list[str]:
    """The papers' codes for one of `NAMES`."""
    return [code for code, coded in CODES.items() if _full_name(coded) == name]
