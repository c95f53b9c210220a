"""What a template decides, and how that is written as a deck and a study file."""

import json
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from antopt.nec_models.templates.sizing import Band


@dataclass(frozen=True, slots=True)
class Symbol:
    """An SY card. With `bounds` it is a variable of the study."""

    name: str
    value: float | str
    remark: str
    bounds: tuple[float, float] | None = None


def varied(name: str, value: float, remark: str, low: float, high: float) -> Symbol:
    """A variable whose bounds are multiples of its starting value."""
    return Symbol(name, value, remark, (low * value, high * value))


@dataclass(frozen=True, slots=True, kw_only=True)
class Draft:
    title: str
    description: str
    symbols: Sequence[Symbol]
    cards: Sequence[str]
    """From the first wire to the source."""
    goal: tuple[Literal["minimize", "maximize"], str]
    require: Sequence[str]
    points: int
    budget: int
    theta: float = 90.0
    z0: float = 50.0
    polarization: str = "total"
    over_ground: bool = False


def deck_text(draft: Draft, band: Band) -> str:
    assignments = [f"SY {symbol.name}={_rounded(symbol.value)}" for symbol in draft.symbols]
    width = min(max(map(len, assignments)), 32)
    count = max(draft.points, 5) if band.width else 1
    lines = [
        f"CM {draft.title} for {band}",
        *(f"CM {line}" for line in textwrap.wrap(f"{draft.description} Lengths are in metres.", 76)),
        "CE",
        *(
            f"{text:{width}}  ' {symbol.remark}"
            for text, symbol in zip(assignments, draft.symbols, strict=True)
        ),
        *draft.cards,
        f"FR 0 {count} 0 0 {band.low:.10g} {(band.high - band.low) / max(count - 1, 1):.10g}",
        f"RP 0 {19 if draft.over_ground else 37} 72 1000 0 0 5 5",
        "EN",
    ]
    return "\n".join(lines) + "\n"


def study_text(draft: Draft, band: Band, name: str) -> str:
    variables = [
        (f"{symbol.name} = [{_rounded(symbol.bounds[0])}, {_rounded(symbol.bounds[1])}]", symbol.remark)
        for symbol in draft.symbols
        if symbol.bounds
    ]
    width = max(len(text) for text, _ in variables)
    sweep = [f"mhz = [{band.low:.10g}, {band.high:.10g}]", f"points = {draft.points}"]
    lines = [
        f"# {draft.title} for {band}. Edit it to suit, then run antopt optimize on it.",
        f"deck = {json.dumps(name + '.nec', ensure_ascii=False)}",
        f"budget = {draft.budget}  # the most designs to simulate",
        "# refine = true  # adjust the winner until it also holds on a finer mesh",
        "",
        "# SY symbols of the deck, each [low, high]. The deck's own values are the starting design.",
        "[variables]",
        *(f"{text:{width}}  # {remark}" for text, remark in variables),
        "",
        "[bands.main]",
        *(sweep if band.width else [f"mhz = {band.low:.10g}"]),
        f"direction = {{ theta = {draft.theta:g}, phi = 0 }}  # degrees from +z, and from +x",
        f"z0 = {draft.z0:g}  # ohms of the feed line",
        f'polarization = "{draft.polarization}"',
        "",
        "# Each requirement must hold at every frequency of the band.",
        "[goal]",
        f'{draft.goal[0]} = "{draft.goal[1]}"',
        f"require = {json.dumps(list(draft.require))}",
    ]
    return "\n".join(lines) + "\n"


def _rounded(value: float | str) -> str:
    return value if isinstance(value, str) else f"{float(f'{value:.4g}'):g}"
