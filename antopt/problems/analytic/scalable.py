"""Functions of any number of variables. Each takes points of shape (n, dimension)."""

import numpy as np

from antopt.arrays import Floats


def ordinals(dimension: int) -> Floats:
    return np.arange(1.0, dimension + 1)


def sphere(x: Floats) -> Floats:
    return (x * x).sum(axis=1)


def schwefel_2_22(x: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.abs(x).sum(axis=1) + np.minimum(np.abs(x).prod(axis=1), 1e300)


def schwefel_1_2(x: Floats) -> Floats:
    return sphere(x.cumsum(axis=1))


def schwefel_2_21(x: Floats) -> Floats:
    return np.abs(x).max(axis=1)


def rosenbrock(x: Floats) -> Floats:
    return 100 * sphere(x[:, 1:] - x[:, :-1] ** 2) + sphere(x[:, :-1] - 1)


def step(x: Floats) -> Floats:
    return sphere(np.floor(x + 0.5))


def quartic(x: Floats) -> Floats:
    return (x * x) ** 2 @ ordinals(x.shape[1])


def schwefel_2_26(x: Floats) -> Floats:
    return -(x * np.sin(np.sqrt(np.abs(x)))).sum(axis=1)


def rastrigin(x: Floats) -> Floats:
    return (x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)


def ackley(x: Floats) -> Floats:
    ripples = np.exp(np.cos(2 * np.pi * x).mean(axis=1))
    return -20 * np.expm1(-0.2 * np.sqrt((x * x).mean(axis=1))) + (np.e - ripples)


def griewank(x: Floats) -> Floats:
    return sphere(x) / 4000 + (1 - np.cos(x / np.sqrt(ordinals(x.shape[1]))).prod(axis=1))


def _beyond(x: Floats, limit: float) -> Floats:
    return 100 * (np.maximum(np.abs(x) - limit, 0) ** 4).sum(axis=1)


def penalized_1(x: Floats) -> Floats:
    y = (x + 1) / 4
    waves = 10 * np.sin(np.pi * y) ** 2
    inner = waves[:, 0] + (y[:, :-1] ** 2 * (1 + waves[:, 1:])).sum(axis=1) + y[:, -1] ** 2
    return np.pi / x.shape[1] * inner + _beyond(x, 10)


def penalized_2(x: Floats) -> Floats:
    y = x - 1
    waves = np.sin(3 * np.pi * y) ** 2
    last = y[:, -1] ** 2 * (1 + np.sin(2 * np.pi * y[:, -1]) ** 2)
    return 0.1 * (waves[:, 0] + (y[:, :-1] ** 2 * (1 + waves[:, 1:])).sum(axis=1) + last) + _beyond(x, 5)


def trid(x: Floats) -> Floats:
    return sphere(x - 1) - (x[:, 1:] * x[:, :-1]).sum(axis=1)


def zakharov(x: Floats) -> Floats:
    slope = x @ ordinals(x.shape[1]) / 2
    return sphere(x) + slope**2 + slope**4


def powell(x: Floats) -> Floats:
    a, b, c, d = x.reshape(len(x), -1, 4).T
    return ((a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4).sum(axis=0)


def dixon_price(x: Floats) -> Floats:
    return (x[:, 0] - 1) ** 2 + (2 * x[:, 1:] ** 2 - x[:, :-1]) ** 2 @ ordinals(x.shape[1])[1:]


def perm(x: Floats) -> Floats:
    i = ordinals(x.shape[1])
    k = i[:, None]
    return sphere(((i**k + 0.5) * ((x[:, None] / i) ** k - 1)).sum(axis=2))


def michalewicz(x: Floats) -> Floats:
    return -(np.sin(x) * np.sin(ordinals(x.shape[1]) * x * x / np.pi) ** 20).sum(axis=1)


def michalewicz_optimum(dimension: int) -> Floats:
    """The terms are separate. Each has its best at the spike nearest to π/2, which Newton's method finds."""
    rate = ordinals(dimension) / np.pi
    spikes = np.sqrt((np.floor(rate * np.pi / 4) + np.array([[-0.5], [0.5], [1.5]])).clip(0.5) * np.pi / rate)
    x = spikes[np.sin(spikes).argmax(axis=0), np.arange(dimension)]
    for _ in range(5):
        x += (1 / np.tan(x) + 40 * rate * x / np.tan(rate * x * x)) / (1 + 80 * (rate * x) ** 2)
    return x


def staircase(dimension: int) -> Floats:
    """1.2345, 2.3456, and so on."""
    return ordinals(dimension) * 1.1111 + 0.1234


def fx1(x: Floats) -> Floats:
    return sphere(x - ordinals(x.shape[1]))


def fx2(x: Floats) -> Floats:
    return sphere(x - staircase(x.shape[1]))


def fx3(x: Floats) -> Floats:
    return sphere(x - ordinals(x.shape[1]) ** 2)


def mofx1(x: Floats) -> Floats:
    return sphere(x - 1) * (10 + sphere(x - 4)) * (100 + sphere(x - 2.5))


def mofx2(x: Floats) -> Floats:
    return (10 + sphere(x - 1)) * sphere(x - 10) * (100 + sphere(x - 20))


def mofx3(x: Floats) -> Floats:
    return (10 + sphere(x - 2)) * fx2(x) * (100 + sphere(x - 4))


def mofx4(x: Floats) -> Floats:
    return (50 + sphere(x - 2)) * (1 + fx2(x)) * (100 + sphere(x - 4))
