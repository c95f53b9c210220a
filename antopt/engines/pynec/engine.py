"""Solving on PyNEC."""

from collections.abc import Sequence

import numpy as np

from antopt.arrays import Complexes, Floats
from antopt.engines.pynec.cards import load_model, pattern_mode
from antopt.engines.solution import Solution
from antopt.errors import SolverError
from antopt.nec_models.antenna import Antenna


class PynecSolution(Solution):
    engine = "pynec"

    def __init__(self, antenna: Antenna, mhz: float, kh: float | None) -> None:
        import PyNEC

        self.antenna, self.mhz, self._patterns = antenna, mhz, 0
        self._context = PyNEC.nec_context()
        try:
            driven = load_model(self._context, antenna, mhz, kh)
            self._context.xq_card(0)
        except RuntimeError:
            raise SolverError("PyNEC refused the model. Look for wires that cross.") from None
        inputs = self._context.get_input_parameters(0)
        order = [inputs.get_segment().tolist().index(segment) for segment in driven]
        self.feed_voltages, self.feed_currents = inputs.get_voltage()[order], inputs.get_current()[order]

    @property
    def currents(self) -> Complexes:
        return np.array(self._context.get_structure_currents(0).get_current())

    @property
    def loss_power(self) -> float:
        raise NotImplementedError

    def _far_field(self, theta: Floats, phi: Floats) -> tuple[Complexes, Complexes]:
        fields = np.empty((2, len(theta)), np.complex128)
        for i in range(len(theta)):
            mode = pattern_mode(self.antenna.ground)
            self._context.rp_card(mode, 1, 1, 0, 0, 0, 0, theta[i], phi[i], 0.0, 0.0, 0.0, 0.0)
            pattern = self._context.get_radiation_pattern(self._patterns)
            self._patterns += 1
            fields[:, i] = pattern.get_e_theta()[0], pattern.get_e_phi()[0]
        return fields[0], fields[1]


def solve(antenna: Antenna, mhz: Sequence[float], *, kh: float | None = None) -> list[Solution]:
    return [PynecSolution(antenna, float(frequency), kh) for frequency in mhz]
