"""antopt list: the problems, optimizers, templates and metrics that there are."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from antopt.cli.common import Json
from antopt.cli.output import print_facts, print_json, print_table
from antopt.errors import InputError, unknown_name

Entries = list[dict[str, Any]]


def command(
    kind: Annotated[
        str, typer.Argument(metavar="KIND", help="problems, optimizers, templates or metrics.")
    ] = "problems",
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="One problem or optimizer, in full.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the problems, optimizers, templates or metrics, or show one in full."""
    if kind not in _KINDS:
        raise unknown_name("list", kind, _KINDS)
    if name and kind not in _DETAILS:
        raise InputError(f"{kind} have no more to show than their list. Leave out '{name}'.")
    find, columns = _KINDS[kind]
    entries = find(name)
    if as_json:
        print_json(entries)
    elif name:
        _DETAILS[kind](entries[0])
    else:
        rows = [[_cell(entry[column]) for column in columns] for entry in entries]
        print_table(columns, rows, caption=f"For one in full: antopt list {kind} NAME" * (kind in _DETAILS))


def _problems(name: str | None) -> Entries:
    from antopt.problems.catalog import SUITES, find_problem, problem_names

    return [
        {
            "name": problem.name,
            "summary": problem.summary,
            "suite": next((suite for suite, names in SUITES.items() if problem.name in names), None),
            "dimension": problem.dimension,
            "goal": "maximize" if problem.maximize else "minimize",
            "optimum": problem.optimum,
            "optimum_x": problem.optimum_x,
            "variables": problem.variables,
            "bounds": problem.bounds,
            "steps": problem.space.steps,
            "source": problem.source,
        }
        for problem in map(find_problem, [name] if name else problem_names())
    ]


def _optimizers(name: str | None) -> Entries:
    from antopt.optimizers.registry import describe, method_names

    return [describe(each) for each in ([name] if name else method_names())]


def _templates(_: str | None) -> Entries:
    from antopt.nec_models.templates import TEMPLATES

    return [{"name": template.name, "summary": template.summary} for template in TEMPLATES.values()]


def _metrics(_: str | None) -> Entries:
    from antopt.metrics.table import METRICS

    return [
        {"name": metric.name, "summary": metric.meaning, "unit": metric.unit} for metric in METRICS.values()
    ]


def _cell(value: Any) -> Any:
    """Settings by name, without the two that every optimizer has."""
    if isinstance(value, list):
        return ", ".join(each["name"] for each in value if each["name"] not in ("constraints", "penalty"))
    return value


def _show_problem(entry: dict[str, Any]) -> None:
    print_facts(
        [(key, entry[key]) for key in ("goal", "optimum", "source")], f"{entry['name']}: {entry['summary']}"
    )
    columns = (
        entry["variables"],
        entry["bounds"],
        entry["steps"],
        entry["optimum_x"] or [None] * entry["dimension"],
    )
    rows = [[name, *bounds, step or "", best] for name, bounds, step, best in zip(*columns, strict=True)]
    print_table(["variable", "low", "high", "step", "optimum"], rows)


def _show_optimizer(entry: dict[str, Any]) -> None:
    print_facts(
        [("source", entry["source"]), ("leans to", entry["leans"] or None)],
        f"{entry['name']}: {entry['summary']}",
    )
    columns = ("name", "default", "takes", "meaning")
    print_table(
        ["--set", *columns[1:]], [[setting[column] for column in columns] for setting in entry["settings"]]
    )


_KINDS: dict[str, tuple[Callable[[str | None], Entries], tuple[str, ...]]] = {
    "problems": (_problems, ("name", "dimension", "goal", "optimum", "summary")),
    "optimizers": (_optimizers, ("name", "summary", "settings")),
    "templates": (_templates, ("name", "summary")),
    "metrics": (_metrics, ("name", "unit", "summary")),
}
_DETAILS = {"problems": _show_problem, "optimizers": _show_optimizer}
