"""Templates for wide bands: the log-periodic dipole array and the axial-mode helix."""

import math

from antopt.nec_models.antenna import LIGHT_SPEED
from antopt.nec_models.templates.draft import Draft, Symbol, varied
from antopt.nec_models.templates.sizing import ALUMINIUM, COPPER, Band, stock_diameter, tube_diameter

_TAU, _SIGMA = 0.88, 0.12
"""Carrel's (1961) scale factor and relative spacing, for about 7.5 dBi."""
_LONGEST, _SHORTEST = 0.54, 0.3
"""Element lengths in wavelengths, of the lowest frequency and of the highest."""


def log_periodic(band: Band) -> Draft:
    short_wave = LIGHT_SPEED / band.high
    longest, shortest = _LONGEST * LIGHT_SPEED / band.low, _SHORTEST * short_wave
    elements = 1 + math.ceil(math.log(shortest / longest) / math.log(_TAU))
    lengths = [longest * (shortest / longest) ** (n / (elements - 1)) for n in range(elements)]
    counts = [max(9, 1 + 2 * math.ceil(6.5 * length / short_wave)) for length in lengths]
    feeds = [f"{tag} {count // 2 + 1}" for tag, count in enumerate(counts, 1)]
    lines = [f"TL {feeds[n]} {feeds[n + 1]} -feeder 0" for n in range(elements - 1)]
    lines[0] += " 1/feeder  ' crossed line; a matched resistor at the rear damps resonances"
    return Draft(
        title=f"{elements}-element log-periodic",
        description="Aluminium dipoles along y in free space, fed at the front. It beams along +x.",
        symbols=[
            varied("longest", longest, "rear element, tip to tip", 0.88, 1.15),
            varied("shortest", shortest, "front element, tip to tip", 0.8, 1.25),
            Symbol("sigma", _SIGMA, "each gap, over twice the element behind it", (0.05, 0.18)),
            Symbol("feeder", 65, "ohms of the line that joins the elements", (45, 150)),
            Symbol("diameter", tube_diameter(short_wave), "of the elements"),
            Symbol("tau", f"(shortest/longest)^(1/{elements - 1})", "each element, over the one behind it"),
            Symbol("length1", "longest", "element 1"),
            *(Symbol(f"length{n + 1}", f"tau*length{n}", f"element {n + 1}") for n in range(1, elements)),
            Symbol("x1", 0, "place of element 1 on the boom"),
            *(
                Symbol(f"x{n + 1}", f"x{n}+2*sigma*length{n}", f"of element {n + 1}")
                for n in range(1, elements)
            ),
            Symbol("boom", f"x{elements}", "first element to last"),
        ],
        cards=[
            *(
                f"GW {n} {count} x{n} -length{n}/2 0 x{n} length{n}/2 0 diameter/2"
                for n, count in enumerate(counts, 1)
            ),
            "GE 0",
            f"LD 5 0 0 0 {ALUMINIUM}  ' aluminium",
            *lines,
            f"EX 0 {feeds[-1]} 0 1 0",
        ],
        goal=("maximize", "min(gain)"),
        require=["swr <= 1.6", "front_to_back >= 15", f"boom <= {2.2 * _SIGMA * sum(lengths[:-1]):.3g}"],
        points=band.points(0.04),
        budget=300,
    )


def helix(band: Band) -> Draft:
    wavelength = band.wavelength
    return Draft(
        title="Axial-mode helix",
        description="Right-handed copper turns on perfect ground, for 150-ohm line. It beams along +z.",
        symbols=[
            varied("radius", wavelength / (2 * math.pi), "from the axis to the wire", 0.8, 1.2),
            varied("pitch", 0.21 * wavelength, "rise of one turn", 0.6, 1.3),
            varied("post", 0.04 * wavelength, "height of the feed wire under the first turn", 0.6, 1.8),
            Symbol("turns", 7, "any number; the segments follow"),
            Symbol("diameter", stock_diameter(wavelength, math.inf), "of the conductor"),
        ],
        cards=[
            "GH 2 int(20*turns) pitch turns*pitch radius radius radius radius diameter/2",
            "GM 0 0 0 0 0 0 0 post 0  ' lift it on to the post",
            "GW 1 1 radius 0 0 radius 0 post diameter/2",
            "GE 1",
            "GN 1  ' perfect ground",
            f"LD 5 0 0 0 {COPPER}  ' copper",
            "EX 0 1 1 0 1 0",
        ],
        goal=("maximize", "min(gain)"),
        require=["swr <= 2", "axial_ratio <= 3"],
        theta=0,
        z0=150,
        polarization="rhcp",
        over_ground=True,
        points=band.points(0.03),
        budget=300,
    )
