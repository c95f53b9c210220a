"""Husseinzadeh Kashan, Tavakkoli-Moghaddam and Gen (2019)."""

import numpy as np

from antopt import get_problem
from antopt.reports.tables import Table
from benchmarks.papers.runs import results, values

DESIGNS = [  # Table, problem, population, evaluations, best, mean.
    (1, "pressure-vessel", 150, 30_000, 6059.714410, 6065.535905),
    (2, "truss-37", 50, 20_000, 360.279, 361.079),
    (3, "speed-reducer", 15, 30_000, 2996.348165, 2996.348165),
    (5, "gear-train", 200, 10_000, 2.700857e-12, 2.26679e-10),
    (6, "fm-synthesis", 75, 30_000, 1.9641e-14, 2.735721),
]
TABLE_9 = [568, 602, 36908, 3710, 98540, 676, 100_000, 59045, 602, 983, 23960, 7525, 15376]
TABLE_9 += [772, 2318, 264, 233, 246, 128, 1202, 1181, 1093, 1052]
SUCCESS_PERCENT = {5: 14, 7: 0}


def designs(runs):
    rows = []
    for table, problem, population, budget, *published in DESIGNS:
        count = runs(10 if problem == "truss-37" else 30)
        found = values(problem, "f3ea", {"population": population}, budget, count)
        figures = (found.min(), published[0], found.mean(), published[1])
        rows.append([table, problem, count, *(f"{figure:.7g}" for figure in figures)])
    return Table("Tables 1 to 6", ["table", "problem", "runs", "best", "paper", "mean", "paper"], rows)


def functions(runs):
    rows, count = [], runs(10)
    for number, published in enumerate(TABLE_9, 1):
        problem = get_problem(f"p{number}")
        found = results(
            problem.name,
            "f3ea",
            {"population": 50, "dynamic_q": True},
            100_000,
            count,
            problem.optimum + 1e-3,
        )
        mean = round(np.mean([result.evaluations for result in found]))
        hits = sum(result.stop_reason == "target" for result in found)
        rows.append(
            [
                f"P{number}",
                problem.name,
                mean,
                published,
                f"{hits / count:.0%}",
                f"{SUCCESS_PERCENT.get(number, 100)}%",
            ]
        )
    return Table(f"Table 9, {count} runs", ["", "function", "evaluations", "paper", "success", "paper"], rows)
