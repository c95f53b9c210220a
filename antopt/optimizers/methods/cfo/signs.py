"""The signs that probes have settled or are trapped (section 4.2 and appendix C)."""

from collections import deque

import numpy as np

from antopt.arrays import Floats

FITNESS_TOLERANCE = 1e-6
D_AVG_TOLERANCE = 5e-4
GRACE_STEPS = 10
OSCILLATION_START, OSCILLATION_STEPS, OSCILLATION_TURNS = 15, 10, 3


def average_distance(positions: Floats, best: int, diagonal: float) -> float:
    """D_avg: the mean distance from the best probe to the others, as a share of the box's diagonal."""
    distances = np.linalg.norm(positions - positions[best], axis=1)
    return float(distances.sum() / (diagonal * (len(positions) - 1)))


class Signs:
    """The latest steps' best fitness and D_avg."""

    def __init__(self, window: int) -> None:
        self._window, self._step = window, -1
        self._fitness: deque[float] = deque(maxlen=window)
        self._d_avg: deque[float] = deque(maxlen=max(window, OSCILLATION_STEPS + 2))

    def note(self, fitness: float, d_avg: float) -> None:
        self._step += 1
        self._fitness.append(fitness)
        self._d_avg.append(d_avg)

    def show(self, sign: str) -> bool:
        if sign == "saturation":
            return self._saturated(self._fitness, FITNESS_TOLERANCE)
        if sign == "d-avg-saturation":
            return self._saturated(self._d_avg, D_AVG_TOLERANCE)
        if sign == "oscillation" and self._step >= OSCILLATION_START:
            slopes = np.diff(list(self._d_avg)[-OSCILLATION_STEPS - 2 :])
            return int(np.count_nonzero(slopes[:-1] * slopes[1:] < 0)) >= OSCILLATION_TURNS
        return False

    def _saturated(self, series: deque[float], tolerance: float) -> bool:
        if self._step < self._window + GRACE_STEPS:
            return False
        return bool(abs(np.mean(np.array(series)[-self._window :] - series[-1])) <= tolerance)
