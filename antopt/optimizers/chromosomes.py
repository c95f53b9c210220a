"""Points as strings of bits, for the binary genetic algorithms."""

import numpy as np

from antopt.arrays import Bools, Floats
from antopt.optimizers.interface import Search


class Coding:
    """Each variable is `bits` bits, the highest first, in plain binary or Gray code."""

    def __init__(self, run: Search, bits: int, gray: bool) -> None:
        self._run, self._bits, self._gray = run, bits, gray
        self._places = 2.0 ** np.arange(bits - 1, -1, -1) / (2.0**bits - 1)
        self.length = bits * run.space.dimension

    def random(self, count: int) -> Bools:
        return self._run.rng.random((count, self.length)) < 0.5

    def first(self, count: int) -> Bools:
        """Random chromosomes, the first of them nearest to the user's design if there is one."""
        genes = self.random(count)
        if self._run.start is not None:
            genes[0] = self.encode(self._run.start)
        return genes

    def encode(self, point: Floats) -> Bools:
        numbers = np.rint(self._run.space.to_unit(point) * (2**self._bits - 1)).astype(np.int64)
        if self._gray:
            numbers ^= numbers >> 1
        return (numbers[:, None] >> np.arange(self._bits - 1, -1, -1) & 1).astype(bool).ravel()

    def decode(self, genes: Bools) -> Floats:
        digits = genes.reshape(len(genes), -1, self._bits)
        if self._gray:
            digits = np.logical_xor.accumulate(digits, axis=2)
        return self._run.space.from_unit(digits @ self._places)
