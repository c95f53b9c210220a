"""What `antopt list` says of problems, optimizers and templates, as JSON and as tables."""

from collections.abc import Callable
from itertools import groupby
from typing import Any, NamedTuple

from antopt.cli.output import print_facts, print_table
from antopt.errors import unknown_name
from antopt.reports.formats import show

Entry = dict[str, Any]
_SHARED_SETTINGS = ("constraints", "penalty")


def _problems(name: str | None) -> list[Entry]:
    from antopt.problems.catalog import SUITES, describe_problem, problem_names

    names = problem_names() if name is None else SUITES.get(name.lower(), (name,))
    return [describe_problem(each) for each in names]


def _show_problems(entries: list[Entry]) -> None:
    for suite, members in groupby(entries, key=lambda entry: entry["suite"]):
        rows = [
            [
                entry["name"] + (f" ({', '.join(entry['codes'])})" if entry["codes"] else ""),
                entry["dimension"],
                f"{'max' if entry['maximize'] else 'min'} {show(entry['optimum'])}",
                entry["summary"],
            ]
            for entry in members
        ]
        print_table(("name", "size", "optimum", "summary"), rows, f"Problems: {suite}", _HINTS.get(suite, ""))
    print("One in detail: antopt list problems NAME")


_HINTS = {
    "analytic": "Another size, with a seeded shift and rotation: rastrigin-10+shift3+rotate3",
    "cec2019": "These need the extra: pip install 'antopt[cec]'",
}


def _show_problem(entry: Entry) -> None:
    facts = [
        ("source", entry["source"]),
        ("codes", entry["codes"]),
        ("goal", f"{'maximize' if entry['maximize'] else 'minimize'} the {entry['quantity']}"),
        ("optimum", "not known" if entry["optimum"] is None else show(entry["optimum"], 10)),
        ("constraints", entry["constraints"]),
        ("noisy", entry["noisy"]),
    ]
    print_facts([fact for fact in facts if fact[1]], f"{entry['name']}: {entry['summary']}")
    best = entry["optimum_x"] or [None] * entry["dimension"]
    rows = zip(entry["variables"], entry["bounds"], entry["steps"], best, strict=True)
    print_table(
        ("variable", "low", "high", "step", "at the optimum"),
        [[name, *bounds, step or None, show(x, 10)] for name, bounds, step, x in rows],
    )


def _optimizers(name: str | None) -> list[Entry]:
    from antopt.optimizers.registry import describe, method_names

    return [describe(each) for each in (method_names() if name is None else [name])]


def _show_optimizers(entries: list[Entry]) -> None:
    rows = []
    for entry in entries:
        own = [setting["name"] for setting in entry["settings"] if setting["name"] not in _SHARED_SETTINGS]
        rows.append([entry["name"], entry["summary"], own or None])
    print_table(("name", "summary", "settings"), rows, "Optimizers", "All also take constraints and penalty.")
    print("Defaults, ranges and meanings: antopt list optimizers NAME")


def _show_optimizer(entry: Entry) -> None:
    facts = [("source", entry["source"]), ("leans towards", entry["leans"])]
    print_facts([fact for fact in facts if fact[1]], f"{entry['name']}: {entry['summary']}")
    rows = [
        [each["name"], _typed(each["default"]), _range(each), each["meaning"]] for each in entry["settings"]
    ]
    print_table(("setting", "default", "takes", "meaning"), rows, caption="Change one with --set KEY=VALUE.")


def _typed(value: Any) -> str:
    """A value as `--set` takes it."""
    if isinstance(value, list):
        return ",".join(map(_typed, value)) or show(None)
    return str(value).lower() if isinstance(value, bool) else show(value)


def _range(setting: Entry) -> str:
    ends = (("from", setting["low"]), ("up to", setting["high"]))
    limits = " ".join(f"{word} {show(end)}" for word, end in ends if end is not None)
    return f"{setting['takes']} ({limits})" if limits else str(setting["takes"])


def _templates(name: str | None) -> list[Entry]:
    from antopt.nec_models.templates import TEMPLATES

    if name is not None and name not in TEMPLATES:
        raise unknown_name("template", name, TEMPLATES)
    return [
        {
            "name": template.name,
            "summary": template.summary,
            "widest_band": template.widest,
            "elements": template.elements
            and dict(zip(("low", "default", "high"), template.elements, strict=True)),
        }
        for template in TEMPLATES.values()
        if name in (None, template.name)
    ]


def _show_templates(entries: list[Entry]) -> None:
    rows = [
        [
            entry["name"],
            entry["summary"],
            f"{entry['widest_band']:g}:1",
            entry["elements"] and "{low} to {high}, usually {default}".format(**entry["elements"]),
        ]
        for entry in entries
    ]
    print_table(("name", "summary", "widest band", "elements"), rows, "Templates")
    print("Start from one: antopt new NAME --mhz LO:HI")


class Listing(NamedTuple):
    entries: Callable[[str | None], list[Entry]]
    show_all: Callable[[list[Entry]], None]
    show_one: Callable[[Entry], None]


LISTINGS = {
    "problems": Listing(_problems, _show_problems, _show_problem),
    "optimizers": Listing(_optimizers, _show_optimizers, _show_optimizer),
    "templates": Listing(_templates, _show_templates, lambda entry: _show_templates([entry])),
}
