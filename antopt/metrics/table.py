"""Every metric by name. Nothing is computed until a metric is called."""

from collections.abc import Callable
from dataclasses import dataclass

from antopt.engines.solution import Solution
from antopt.errors import unknown_name
from antopt.metrics import cuts, feed, gain, sphere
from antopt.metrics.view import View


@dataclass(frozen=True)
class Metric:
    """One number about a solution. `directional` tells whether it is meaningless without a direction."""

    name: str
    unit: str
    meaning: str
    compute: Callable[[Solution, View], float]
    directional: bool = True


METRICS = {
    metric.name: metric
    for metric in (
        Metric("gain", "dBi", "Power gain in the direction", gain.gain),
        Metric("realized_gain", "dBi", "Gain less the mismatch to z0", gain.realized_gain),
        Metric("directivity", "dBi", "Gain without any loss, in the ground or elsewhere", sphere.directivity),
        Metric("peak_gain", "dBi", "The highest gain in any direction", sphere.peak_gain, False),
        Metric("peak_theta", "°", "Theta of the highest gain, from the zenith", sphere.peak_theta, False),
        Metric("peak_phi", "°", "Phi of the highest gain, from -180 to 180", sphere.peak_phi, False),
        Metric("takeoff_angle", "°", "Elevation of the highest gain at this phi", cuts.takeoff_angle),
        Metric("front_to_back", "dB", "Gain over that at phi + 180°", gain.front_to_back),
        Metric("front_to_rear", "dB", "Gain over the highest in the rear half", cuts.front_to_rear),
        Metric("sidelobe_level", "dB", "Highest other lobe in azimuth", cuts.sidelobe_level),
        Metric("front_sidelobe_level", "dB", "Highest other lobe within 90°", cuts.front_sidelobe_level),
        Metric(
            "elevation_sidelobe_level", "dB", "Highest other lobe in elevation", cuts.elevation_sidelobe_level
        ),
        Metric("beamwidth", "°", "Half-power width in azimuth", cuts.beamwidth),
        Metric("elevation_beamwidth", "°", "Half-power width in elevation", cuts.elevation_beamwidth),
        Metric("axial_ratio", "dB", "Long over short axis of the polarization ellipse", gain.axial_ratio),
        Metric("r", "Ω", "Resistance at the first source", feed.resistance, False),
        Metric("x", "Ω", "Reactance at the first source", feed.reactance, False),
        Metric("resistance", "Ω", "r, for decks with a symbol of that name", feed.resistance, False),
        Metric("reactance", "Ω", "x, for decks with a symbol of that name", feed.reactance, False),
        Metric("swr", "", "Standing-wave ratio against z0, at the worst source", feed.swr, False),
        Metric("s11", "dB", "Reflection against z0, at the worst source", feed.s11, False),
        Metric(
            "efficiency", "", "Share of the power not lost in wires, loads or lines", feed.efficiency, False
        ),
        Metric(
            "average_gain", "", "Share of the power that reaches the far field", sphere.average_gain, False
        ),
    )
}


def get_metric(name: str, where: str = "") -> Metric:
    if name not in METRICS:
        raise unknown_name("metric", name, METRICS, where)
    return METRICS[name]


def measure(
    solution: Solution,
    name: str,
    *,
    theta: float = 90.0,
    phi: float = 0.0,
    z0: float = 50.0,
    polarization: str = "total",
) -> float:
    """One metric of a solution by its name, such as "front_to_back". Angles are degrees, z0 is ohms."""
    return get_metric(name).compute(solution, View(theta, phi, z0, polarization))
