"""Test functions of a few variables."""

from functools import partial

import numpy as np
from numpy import cos, exp, pi, sin

from antopt.arrays import Floats
from antopt.problems.analytic import tables
from antopt.problems.analytic.family import Family, Function


def _squared_distances(x: Floats, centres: Floats) -> Floats:
    return ((x[:, None] - centres) ** 2).sum(axis=2)


def _foxholes(x: Floats) -> Floats:
    depths = np.arange(1, 26) + ((x[:, None] - tables.FOXHOLES) ** 6).sum(axis=2)
    return 1 / (0.002 + (1 / depths).sum(axis=1))


def _kowalik(x: Floats) -> Floats:
    x1, x2, x3, x4 = x.T[:, :, None]
    b = tables.KOWALIK_B
    return ((tables.KOWALIK_A - x1 * b * (b + x2) / (b * (b + x3) + x4)) ** 2).sum(axis=1)


def _six_hump_camel(points: Floats) -> Floats:
    x, y = points.T
    return 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


def _branin(points: Floats) -> Floats:
    x, y = points.T
    return (y - 5.1 * x**2 / (4 * pi**2) + 5 * x / pi - 6) ** 2 + 10 * (1 - 1 / (8 * pi)) * cos(x) + 10


def _goldstein_price(points: Floats) -> Floats:
    x, y = points.T
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    return first * (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2))


def _hartmann(x: Floats) -> Floats:
    a, p = tables.HARTMANN_A[x.shape[1]], tables.HARTMANN_P[x.shape[1]]
    return -(tables.HARTMANN_C * exp(-(a * (x[:, None] - p) ** 2).sum(axis=2))).sum(axis=1)


def _shekel(wells: int, x: Floats) -> Floats:
    return -(1 / (_squared_distances(x, tables.SHEKEL_A[:wells]) + tables.SHEKEL_C[:wells])).sum(axis=1)


def _colville(x: Floats) -> Floats:
    a, b, c, d = x.T
    valleys = 100 * (b - a**2) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    return valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1)


def _power_sum(x: Floats) -> Floats:
    sums = (x[:, :, None] ** np.arange(1, 5)).sum(axis=1)
    return ((sums - np.array([8, 18, 44, 114])) ** 2).sum(axis=1)


def _langerman(x: Floats) -> Floats:
    """With as many centres as variables, which gives the minima that Karaboga and Akay report."""
    n = x.shape[1]
    q = _squared_distances(x, tables.LANGERMAN_A[:n, :n])
    return -(tables.LANGERMAN_C[:n] * exp(-q / pi) * cos(pi * q)).sum(axis=1)


def _fletcher_powell(x: Floats) -> Floats:
    n = x.shape[1]
    a, b, alpha = tables.FLETCHER_A[:n, :n], tables.FLETCHER_B[:n, :n], tables.FLETCHER_ALPHA[:n]
    misses = a * (sin(alpha) - sin(x))[:, None] + b * (cos(alpha) - cos(x))[:, None]
    return (misses.sum(axis=2) ** 2).sum(axis=1)


def _parrott_f4(points: Floats) -> Floats:
    x = points[:, 0]
    return 2 ** (-2 * ((x - 0.08) / 0.854) ** 2) * sin(5 * pi * (x**0.75 - 0.05)) ** 6


def _sgo(x: Floats) -> Floats:
    return (x**4 - 16 * x**2 + 0.5 * x).sum(axis=1)


def _himmelblau(points: Floats) -> Floats:
    x, y = points.T
    return (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2


def _four_peaks(x: Floats) -> Floats:
    peaks = exp(-_squared_distances(x, np.array([[4, 4], [-4, 4], [0, 0], [0, -4]])))
    return (peaks * np.array([1, 1, 2, 2])).sum(axis=1)


def _fixed(
    source: str, name: str, summary: str, function: Function, box: object, *best: float, **traits: bool
) -> Family:
    return Family(name, summary, source, function, box, best, len(best), (), noise=None, **traits)


_yao = partial(_fixed, "Yao, Liu and Lin (1999)")
_formato = partial(_fixed, "Formato (2010), appendix C")
_KARABOGA = "Karaboga and Akay (2009)"
_LANGERMAN_BEST = {
    2: (9.6810707, 0.6666515),
    5: (8.0250006, 9.1519949, 5.1139768, 7.6209188, 4.5640303),
    10: tables.LANGERMAN_A[2],
}

FAMILIES = (
    _yao("foxholes", "Shekel's 25 holes in a plateau", _foxholes, (-65.536, 65.536), -31.97833, -31.97833),
    _yao(
        "kowalik",
        "A rational fit to enzyme data",
        _kowalik,
        (-5, 5),
        0.19283345,
        0.19083624,
        0.1231173,
        0.13576599,
    ),
    _yao("six-hump-camel", "Six minima, two of them best", _six_hump_camel, (-5, 5), 0.08984201, -0.7126564),
    _yao("branin", "Three equal minima", _branin, [(-5, 10), (0, 15)], pi, 2.275),
    _yao("goldstein-price", "Four minima under steep sides", _goldstein_price, (-2, 2), 0, -1),
    _yao("hartmann-3", "Four Gaussian wells", _hartmann, (0, 1), 0.11461434, 0.55564885, 0.85254695),
    _yao(
        "hartmann-6",
        "Four Gaussian wells",
        _hartmann,
        (0, 1),
        *(0.20168951, 0.15001069, 0.47687397, 0.27533243, 0.31165162, 0.65730053),
    ),
    _yao("shekel-5", "Five narrow wells", partial(_shekel, 5), (0, 10), *(4.00003715, 4.00013328) * 2),
    _yao(
        "shekel-7",
        "Seven narrow wells",
        partial(_shekel, 7),
        (0, 10),
        *(4.00057291, 4.00068937, 3.99948971, 3.99960616),
    ),
    _yao(
        "shekel-10",
        "Ten narrow wells",
        partial(_shekel, 10),
        (0, 10),
        *(4.00074653, 4.00059294, 3.9996634, 3.9995098),
    ),
    _fixed(_KARABOGA, "colville", "Two coupled curved valleys", _colville, (-10, 10), 1, 1, 1, 1),
    _fixed(_KARABOGA, "power-sum", "Four numbers from their power sums", _power_sum, (0, 4), 1, 2, 2, 3),
    Family(
        "langerman",
        "Rings around scattered centres",
        _KARABOGA,
        _langerman,
        box=(0, 10),
        best=_LANGERMAN_BEST.get,
        dimension=5,
        sizes=(2, 5, 10),
    ),
    Family(
        "fletcher-powell",
        "A system of trigonometric equations",
        _KARABOGA,
        _fletcher_powell,
        box=(-pi, pi),
        best=lambda n: tables.FLETCHER_ALPHA[:n],
        dimension=5,
        sizes=range(2, 11),
    ),
    _formato(
        "parrott-f4", "Five uneven peaks", _parrott_f4, (0, 1), 0.07969978, maximize=True, confined=True
    ),
    _formato("sgo", "Four minima of a quartic", _sgo, (-50, 50), -2.83620749, -2.83620749),
    _formato("himmelblau", "Four equal minima", _himmelblau, (-6, 6), 3, 2),
    _fixed(
        "Yang (2010)",
        "four-peaks",
        "Two high peaks and two low",
        _four_peaks,
        (-5, 5),
        0,
        -4.5e-7,
        maximize=True,
    ),
)
