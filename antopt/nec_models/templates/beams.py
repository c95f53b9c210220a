"""Parasitic beams along +x, designed for gain: Yagi, Moxon and quad."""

import math

from antopt.nec_models.templates.draft import Draft, Symbol, varied
from antopt.nec_models.templates.sizing import (
    ALUMINIUM,
    COPPER,
    Band,
    detuning,
    element_length,
    reactance_slope,
    swr_limit,
    tube_diameter,
    wire_diameter,
)


def yagi(band: Band, elements: int) -> Draft:
    wavelength, diameter = band.wavelength, tube_diameter(band.wavelength)
    edge, names = detuning(band, diameter), _names(elements)
    reactances = [
        35 + 0.6 * edge,
        -20.0 if elements == 2 else 5.0,
        *(-40 - 18 * math.log(n) - edge for n in range(1, elements - 1)),
    ]
    gaps = [0.2, *(min(0.12 + 0.05 * n, 0.35) for n in range(elements - 2))]
    lengths = [element_length(wavelength, diameter, reactance) for reactance in reactances]
    rejection = _front_to_back(10, 0.12, edge) if elements == 2 else _front_to_back(20, 0.16, edge)
    return Draft(
        title=f"{elements}-element Yagi",
        description="Aluminium elements along y in free space, fed by 50-ohm line. It beams along +x.",
        symbols=[
            *(
                varied(name, length, "tip to tip", 0.9, 1.1)
                for name, length in zip(names, lengths, strict=True)
            ),
            *_boom(names, gaps, wavelength, 0.05, 0.42),
            Symbol("diameter", diameter, "of the elements"),
        ],
        cards=[
            *(f"GW {n} 21 x{n} -{name}/2 0 x{n} {name}/2 0 diameter/2" for n, name in enumerate(names, 1)),
            "GE 0",
            f"LD 5 0 0 0 {ALUMINIUM}  ' aluminium",
            "EX 0 2 11 0 1 0",
        ],
        goal=("maximize", "min(gain)"),
        require=[
            f"swr <= {swr_limit(edge, 45)}",
            f"front_to_back >= {rejection}",
            f"boom <= {1.1 * sum(gaps) * wavelength:.3g}",
        ],
        points=band.points(0.02),
        budget=min(400 * elements, 6000),
    )


def moxon(band: Band) -> Draft:
    wavelength = band.wavelength * (1 + band.width / 4)  # Its pattern decays faster below resonance.
    diameter = tube_diameter(band.wavelength)
    edge = detuning(band, diameter)
    gap = 19 / reactance_slope(wavelength, diameter)
    return Draft(
        title="Moxon rectangle",
        description="Two aluminium elements in free space, their tails bent inwards. It beams along +x.",
        symbols=[
            varied("width", 0.36 * wavelength, "side to side", 0.9, 1.1),
            varied(
                "driven_tail", (0.067 - gap) * wavelength, "each bent end of the driven element", 0.6, 1.5
            ),
            varied("gap", gap * wavelength, "between the tails' tips", 0.5, 2.5),
            varied("reflector_tail", 0.069 * wavelength, "each bent end of the reflector", 0.7, 1.4),
            Symbol("diameter", diameter, "of the elements"),
            Symbol("depth", "reflector_tail+gap+driven_tail", "front to back"),
        ],
        cards=[
            "GW 1 21 depth -width/2 0 depth width/2 0 diameter/2  ' driven element",
            "GW 2 3 depth -width/2 0 depth-driven_tail -width/2 0 diameter/2",
            "GW 3 3 depth width/2 0 depth-driven_tail width/2 0 diameter/2",
            "GW 4 21 0 -width/2 0 0 width/2 0 diameter/2  ' reflector",
            "GW 5 4 0 -width/2 0 reflector_tail -width/2 0 diameter/2",
            "GW 6 4 0 width/2 0 reflector_tail width/2 0 diameter/2",
            "GE 0",
            f"LD 5 0 0 0 {ALUMINIUM}  ' aluminium",
            "EX 0 1 11 0 1 0",
        ],
        goal=("maximize", "min(gain)"),
        require=[f"swr <= {swr_limit(edge, 40)}", f"front_to_back >= {_front_to_back(20, 0.55, edge)}"],
        points=band.points(0.02),
        budget=600,
    )


def quad(band: Band, elements: int) -> Draft:
    wavelength, diameter = band.wavelength, wire_diameter(band.wavelength)
    edge, names = detuning(band, diameter), _names(elements)
    slope = reactance_slope(wavelength, diameter)
    reactances = [105 + 0.7 * edge, 35.0, *[-edge] * (elements - 2)]
    sides = [wavelength / 4 * (1 + (reactance - 5) / slope) for reactance in reactances]
    gaps = [0.16, *[0.16] * (elements - 2)]
    z0 = 100 if elements == 2 else 50
    return Draft(
        title=f"{elements}-element quad",
        description=(
            f"Square copper loops in free space, fed by {z0}-ohm line in the middle of the bottom side, for "
            "horizontal polarization. It beams along +x."
        ),
        symbols=[
            *(
                varied(name, side, "side of the loop", 0.92, 1.08)
                for name, side in zip(names, sides, strict=True)
            ),
            *_boom(names, gaps, wavelength, 0.06, 0.35),
            Symbol("diameter", diameter, "of the wire"),
        ],
        cards=[
            *(card for number, name in enumerate(names, 1) for card in _loop(number, name)),
            "GE 0",
            f"LD 5 0 0 0 {COPPER}  ' copper",
            "EX 0 2 5 0 1 0",
        ],
        goal=("maximize", "min(gain)"),
        require=[
            f"swr <= {swr_limit(edge, 40)}",
            f"front_to_back >= {_front_to_back(18, 0.55 if elements == 2 else 0.4, edge)}",
            f"boom <= {1.25 * sum(gaps) * wavelength:.3g}",
        ],
        z0=z0,
        points=band.points(0.02),
        budget=400 * elements,
    )


def _names(elements: int) -> list[str]:
    return ["reflector", "driven", *(f"director{number}" for number in range(1, elements - 1))]


def _boom(names: list[str], gaps: list[float], wavelength: float, least: float, most: float) -> list[Symbol]:
    """The gaps, given in wavelengths, and the places x1, x2... that follow from them."""
    bounds = (least * wavelength, most * wavelength)
    return [
        *(
            Symbol(f"gap{n}", gap * wavelength, f"{names[n - 1]} to {names[n]}", bounds)
            for n, gap in enumerate(gaps, 1)
        ),
        Symbol("x1", 0, "place of the reflector on the boom"),
        *(Symbol(f"x{n + 1}", f"x{n}+gap{n}", f"place of {names[n]}") for n in range(1, len(names))),
        Symbol("boom", f"x{len(names)}", "first element to last"),
    ]


def _loop(tag: int, side: str) -> list[str]:
    corners = [(f"{y}{side}/2", f"{z}{side}/2") for y, z in (("-", "-"), ("", "-"), ("", ""), ("-", ""))]
    return [
        f"GW {tag} 9 x{tag} {y1} {z1} x{tag} {y2} {z2} diameter/2"
        for (y1, z1), (y2, z2) in zip(corners, corners[1:] + corners[:1], strict=True)
    ]


def _front_to_back(best: float, fall: float, edge: float) -> int:
    """Decibels that a beam can hold over a band at whose edges its elements are detuned by `edge` ohms."""
    return math.floor(best / (1 + fall * edge / best))
