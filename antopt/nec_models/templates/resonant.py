"""Templates with one resonance, tuned for the lowest SWR: dipole, inverted vee and ground plane."""

from antopt.nec_models.templates.draft import Draft, Symbol, varied
from antopt.nec_models.templates.sizing import (
    COPPER,
    Band,
    detuning,
    element_length,
    swr_limit,
    wire_diameter,
)


def dipole(band: Band) -> Draft:
    diameter = wire_diameter(band.wavelength)
    return Draft(
        title="Half-wave dipole",
        description="Copper, along y in free space, fed at its centre by 75-ohm line.",
        symbols=[
            varied("length", element_length(band.wavelength, diameter), "tip to tip", 0.85, 1.15),
            Symbol("diameter", diameter, "of the conductor"),
        ],
        cards=[
            "GW 1 21 0 -length/2 0 0 length/2 0 diameter/2",
            "GE 0",
            f"LD 5 0 0 0 {COPPER}  ' copper",
            "EX 0 1 11 0 1 0",
        ],
        goal=("minimize", "max(swr)"),
        require=[f"swr <= {swr_limit(detuning(band, diameter), 68)}"],
        z0=75,
        points=band.points(0.05),
        budget=100,
    )


def inverted_vee(band: Band) -> Draft:
    wavelength, diameter = band.wavelength, wire_diameter(band.wavelength)
    return Draft(
        title="Inverted vee",
        description="Two copper legs slope down from a short feed wire, over average ground.",
        symbols=[
            varied(
                "leg", 0.48 * element_length(wavelength, diameter), "from the feed wire to a tip", 0.88, 1.12
            ),
            Symbol("droop", 35, "degrees below the horizontal", (15, 55)),
            Symbol("apex", 0.35 * wavelength, "height of the feed"),
            Symbol("feed", 0.021 * wavelength, "length of the feed wire; keep it near that of a segment"),
            Symbol("diameter", diameter, "of the conductor"),
            Symbol("reach", "feed/2+leg*cos(droop)", "from the mast to a tip"),
            Symbol("tip", "apex-leg*sin(droop)", "height of the tips"),
        ],
        cards=[
            "GW 1 1 0 -feed/2 apex 0 feed/2 apex diameter/2",
            "GW 2 11 0 feed/2 apex 0 reach tip diameter/2",
            "GW 3 11 0 -feed/2 apex 0 -reach tip diameter/2",
            "GE -1",
            "GN 2 0 0 0 13 0.005  ' Sommerfeld ground: permittivity, siemens a metre",
            f"LD 5 0 0 0 {COPPER}  ' copper",
            "EX 0 1 1 0 1 0",
        ],
        goal=("minimize", "max(swr)"),
        require=[f"swr <= {swr_limit(detuning(band, diameter), 55)}"],
        theta=45,
        over_ground=True,
        points=band.points(0.05),
        budget=200,
    )


def ground_plane(band: Band) -> Draft:
    diameter = wire_diameter(band.wavelength)
    quarter = element_length(band.wavelength, diameter) / 2
    return Draft(
        title="Quarter-wave ground plane",
        description="A copper radiator along z on four drooping radials, in free space, fed at its base.",
        symbols=[
            varied("radiator", quarter, "length of the upright", 0.85, 1.15),
            varied("radial", quarter, "length of each radial", 0.85, 1.15),
            Symbol("droop", 38, "degrees below the horizontal", (15, 40)),
            Symbol("diameter", diameter, "of the conductor"),
        ],
        cards=[
            "GW 1 9 0 0 0 radial*cos(droop) 0 -radial*sin(droop) diameter/2",
            "GM 1 3 0 0 90 0 0 0 0  ' three more radials",
            "GW 5 13 0 0 0 0 0 radiator diameter/2",
            "GE 0",
            f"LD 5 0 0 0 {COPPER}  ' copper",
            "EX 0 5 1 0 1 0",
        ],
        goal=("minimize", "max(swr)"),
        require=[f"swr <= {swr_limit(detuning(band, diameter), 70)}"],
        points=band.points(0.05),
        budget=300,
    )
