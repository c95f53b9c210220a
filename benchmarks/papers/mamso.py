"""Clerc (2021), Tables 1 and 2."""

import numpy as np

from antopt.reports.tables import Table
from benchmarks.papers.runs import values

DICE = [  # Sequence, after, other settings, the best entropy.
    ("15", "none", {}, 1.575393),
    ("7,8,12", "9,10,11", {"switch": "stagnation"}, 1.588200),
    ("14", "none", {}, 0.620131),
    ("1,2,3", "4,5,13", {"switch": "phases"}, 1.578969),
    ("6", "none", {}, 1.597379),
    ("15", "4,9", {}, 1.610661),
    ("14", "9", {}, 1.609296),
    ("1,2,3", "9", {"switch": "phases"}, 1.604304),
    ("6", "9", {}, 1.612570),
    ("6", "9", {"local_search": "coded"}, 1.609316),
    ("6,15", "none", {}, 1.607403),
    ("6*200,14*40", "none", {}, 1.600295),
    ("6*200,3*40", "none", {}, 1.606186),
    ("6,15", "9", {}, 1.612942),
    ("6,15", "9", {"local_search": "coded"}, 1.612139),
    ("6*200,14*40", "9", {}, 1.612493),
    ("6*190,15*30,14*20", "none", {}, 1.609904),
    ("6*181,15*21,14*11", "9", {}, 1.612219),
]
CEC = [
    *((1.0, 1.0), (31.27, 224.9), (1.0, 1.409), (3.985, 8.96), (1.0, 1.0)),
    *((1.007, 2.578), (245.2, 599.0), (2.392, 3.761), (1.027, 1.043), (3.58, 21.0)),
]


def dice(runs):
    rows, count = [], runs(20)
    for sequence, after, more, published in DICE:
        found = values("brandeis-dice", "mamso", {"sequence": sequence, "after": after, **more}, 6000, count)
        best = "none feasible" if np.isnan(found).all() else f"{np.nanmax(found):.4f}"
        rows.append([sequence, after, *(list(more.values()) or [""]), best, f"{published:.4f}"])
    return Table(f"Table 1, {count} runs", ["sequence", "after", "with", "best entropy", "paper"], rows)


def cec(runs):
    rows, count = [], runs(15)
    for number, (least, median) in enumerate(CEC, 1):
        found = values(f"cec2019-{number}", "mamso", {}, 25_000, count)
        rows.append([number, *(f"{figure:.4g}" for figure in (found.min(), least, np.median(found), median))])
    return Table(f"Table 2, {count} runs", ["function", "least", "paper", "median", "paper"], rows)
