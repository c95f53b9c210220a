"""The native engine's entry: choose a path from the geometry, and solve each frequency."""

import cmath
from collections.abc import Sequence
from typing import Literal

import numpy as np

from antopt.arrays import Complexes, Floats
from antopt.engines.native import radiation
from antopt.engines.native.circuit import Circuit
from antopt.engines.native.dense import dense_cost, dense_currents, wavenumber
from antopt.engines.native.loads import segment_loads
from antopt.engines.native.mesh import build_mesh
from antopt.engines.native.mirrors import all_unknowns, fewest_unknowns
from antopt.engines.native.reduction import plan_reduction, reduced_currents
from antopt.engines.solution import Solution
from antopt.errors import SolverError
from antopt.nec_models.antenna import Antenna

Path = Literal["dense", "mirror", "reduced"]


class NativeSolution(Solution):
    """Currents as A + B sin s + C cos s on each segment."""

    engine = "native"

    def __init__(
        self,
        antenna: Antenna,
        mhz: float,
        path: Path,
        loads: Complexes | None,
        connected: tuple[Complexes, Complexes, Complexes, float],
    ) -> None:
        self.antenna, self.mhz, self.path, self._loads = antenna, mhz, path, loads
        self._terms, self.feed_voltages, self.feed_currents, self._network_loss = connected

    @property
    def currents(self) -> Complexes:
        return self._terms[:, 0] + self._terms[:, 2]

    @property
    def loss_power(self) -> float:
        in_wires = 0.0 if self._loads is None else 0.5 * np.abs(self.currents) ** 2 @ self._loads.real
        return float(in_wires + self._network_loss)

    def _far_field(self, theta: Floats, phi: Floats) -> tuple[Complexes, Complexes]:
        ground = self.antenna.ground
        if ground is None or ground.kind == "perfect":
            kind, permittivity = radiation.FREE_SPACE if ground is None else radiation.PERFECT_GROUND, 0j
        else:
            kind, permittivity = radiation.REAL_GROUND, ground.complex_permittivity(self.mhz)
        wires = self.antenna.wire_table
        return radiation.far_field(wires, wavenumber(self.mhz), self._terms, theta, phi, kind, permittivity)


def solve(antenna: Antenna, mhz: Sequence[float], *, path: Path | None = None) -> list[Solution]:
    """Solve at each frequency by the quickest path. Tests name a `path` to compare it with the others."""
    wires, ground, n = antenna.wire_table, antenna.ground, antenna.segment_count
    circuit = Circuit(antenna)
    mesh = build_mesh(wires, ground is not None and ground.joined, circuit.kinks)
    loads = segment_loads(antenna, mesh.segments, mhz)
    if path == "dense":
        unknowns = all_unknowns(mesh)
    else:
        unknowns = fewest_unknowns(mesh, circuit.volts, loads, ground is not None)
    reducible = ground is None and not antenna.extended_kernel and not len(circuit.kinks)
    cost = np.inf if path == "reduced" else dense_cost(len(unknowns.rows), n + 2 * len(wires))

    solutions: list[Solution] = []
    for row, frequency in enumerate(mhz):
        loaded = loads[row] if len(loads) else None
        plan = plan_reduction(wires, n, frequency, cost) if reducible and path in (None, "reduced") else None
        taken: Path = "reduced" if plan else "mirror" if len(unknowns.rows) < n else "dense"
        if plan:
            cases = reduced_currents(plan, frequency, circuit.volts, loaded)
        else:
            cases = dense_currents(
                mesh, unknowns, frequency, circuit.volts, loaded, ground, antenna.extended_kernel
            )
        connected = circuit.connect(cases, mesh.segments, wavenumber(frequency))
        solution = NativeSolution(antenna, frequency, taken, loaded, connected)
        if not cmath.isfinite(solution.feed_currents[0]):
            raise SolverError(
                f"the model has no solution at {frequency:g} MHz. Look for wires that overlap or lie in the ground."
            )
        solutions.append(solution)
    return solutions
