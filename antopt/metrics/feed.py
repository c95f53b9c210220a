"""Metrics of the feeds: impedance, match and efficiency."""

import math

from antopt.engines.solution import Solution, decibels
from antopt.metrics.view import View


def standing_wave_ratio(impedance: complex, z0: float) -> float:
    """(1 + |Γ|)/(1 − |Γ|) in a form that stays accurate as |Γ| nears 1; infinite unless R is above 0."""
    if not 0 < impedance.real < math.inf:
        return math.inf
    return (abs(impedance + z0) + abs(impedance - z0)) ** 2 / (4 * impedance.real * z0)


def feed_impedances(solution: Solution) -> list[complex]:
    """Ohms at each source; infinite where no current flows."""
    feeds = zip(solution.feed_voltages.tolist(), solution.feed_currents.tolist(), strict=True)
    return [volts / amperes if amperes else complex(math.inf) for volts, amperes in feeds]


def resistance(solution: Solution, view: View) -> float:
    return solution.impedance.real


def reactance(solution: Solution, view: View) -> float:
    return solution.impedance.imag


def swr(solution: Solution, view: View) -> float:
    return max([standing_wave_ratio(impedance, view.z0) for impedance in feed_impedances(solution)])


def s11(solution: Solution, view: View) -> float:
    volts, drop = solution.feed_voltages, view.z0 * solution.feed_currents
    return float(decibels(float(abs((volts - drop) / (volts + drop)).max()) ** 2))


def accepted_share(solution: Solution, z0: float) -> float:
    """The share of the power arriving on the feed lines that is not reflected: 1 − |Γ|² for one feed."""
    feeds = zip(solution.feed_voltages.tolist(), solution.feed_currents.tolist(), strict=True)
    arriving = sum(abs(volts + z0 * amperes) ** 2 for volts, amperes in feeds) / (8 * z0)
    return solution.input_power / arriving if arriving else 0.0


def efficiency(solution: Solution, view: View) -> float:
    power = solution.input_power
    return 1 - solution.loss_power / power if power > 0 else 0.0
