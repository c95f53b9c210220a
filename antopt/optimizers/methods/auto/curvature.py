"""The curvature of the Lagrangian, learnt from how the slopes of each response changed along the path."""

from collections import deque

import numpy as np

from antopt.arrays import Floats


class Curvature:
    """Keeps the changes of every response apart, so that old steps are weighed with today's multipliers."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._pairs: deque[tuple[Floats, Floats]] = deque(maxlen=min(int(3 * dimension + 10), 80))

    def __len__(self) -> int:
        return len(self._pairs)

    def learn(self, step: Floats, change: Floats) -> None:
        if (length := float(np.linalg.norm(step))) > 0:
            self._pairs.append((step / length, change / length))

    def forget(self) -> None:
        self._pairs.clear()

    def matrix(self, multipliers: Floats, prior: float) -> Floats:
        """BFGS with Powell's (1978) damping, from a multiple of the identity."""
        pairs = [(s, multipliers @ change) for s, change in self._pairs]
        bends = [abs(float(s @ y)) for s, y in pairs]
        first = float(np.quantile(bends, 0.5)) * 1 if bends else 0
        matrix = np.eye(self._dimension) * (first if first > 1e-9 * prior else prior * 0.2 ** len(pairs))
        for s, y in pairs:
            pushed = matrix @ s
            expected, found = float(s @ pushed), float(s @ y)
            if not expected > 1e-140:
                continue
            if found < 0.2 * expected:
                share = 0.8 * expected / (expected - found)
                y, found = share * y + (1 - share) * pushed, 0.2 * expected
            matrix += y[:, None] * (y / found) - pushed[:, None] * (pushed / expected)
        return matrix
