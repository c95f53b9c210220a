"""Problems by name, and the suites that they form."""

import re
from dataclasses import replace

import numpy as np

from antopt.errors import unknown_name
from antopt.problems import engineering, pbm
from antopt.problems.problem import Problem

SUITES: dict[str, tuple[str, ...]] = {
    "pbm": (*pbm.PROBLEMS, "pbm5-7", "pbm5-13"),
    "engineering": tuple(engineering.PROBLEMS),
}


def problem_names() -> list[str]:
    """Every problem, with one example of those that take a size."""
    return [name for names in SUITES.values() for name in names]


def get_problem(name: str, engine: str = "auto", *, seed: int | None = None) -> Problem:
    """The problem of this name. `engine` solves its antennas; `seed` fixes the noise of direct calls."""
    key = str(name).strip().lower()
    if key in pbm.PROBLEMS:
        problem = pbm.PROBLEMS[key](engine)
    elif elements := re.fullmatch(r"pbm5-(\d{1,9})", key):
        problem = pbm.collinear(int(elements[1]), engine)
    elif key in engineering.PROBLEMS:
        problem = engineering.PROBLEMS[key]
    else:
        raise unknown_name("problem", name, problem_names())
    return replace(problem, rng=np.random.default_rng(seed))
