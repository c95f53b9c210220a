"""What is connected to the wires: sources, transmission lines and networks."""

import math

import numpy as np

from antopt.arrays import Complexes, Floats, Ints
from antopt.engines.native.mesh import HALF
from antopt.errors import SolverError
from antopt.nec_models.antenna import Antenna, Network

_NO_KINKS = np.empty(0, np.int64)


class Circuit:
    """The antenna's ports, and the cases of applied voltage that the wires must be solved for.

    Voltage sources alone need one case. Each port whose voltage is not known beforehand (a current source, or
    the end of a line without a voltage source) adds a case with one volt across it.
    """

    def __init__(self, antenna: Antenna) -> None:
        index, n = antenna.segment_index, antenna.segment_count
        self._antenna = antenna
        self._feeds = [index(source.tag, source.segment) for source in antenna.sources]
        self._ends = [
            (index(line.tag1, line.segment1), index(line.tag2, line.segment2)) for line in antenna.lines
        ]
        self._known: dict[int, complex] = {}
        self._injected: dict[int, complex] = {}
        kinks: list[tuple[int, complex]] = []
        for feed, source in zip(self._feeds, antenna.sources, strict=True):
            if source.kind == "slope":
                kinks.append((feed, source.value))
            else:  # As in NEC-2, a later source on the same segment replaces an earlier one.
                (self._known if source.kind == "voltage" else self._injected)[feed] = source.value
        connected = {*self._injected, *(port for ends in self._ends for port in ends)}
        self._open = sorted(connected - self._known.keys())
        self._ports = [*self._open, *self._known] if connected else []

        self.kinks: Ints = np.array([feed for feed, _ in kinks], np.int64) if kinks else _NO_KINKS
        self.volts = np.zeros((1 + len(self._open), n + len(kinks)), np.complex128)
        for port, value in self._known.items():
            self.volts[0, port] = value
        for number, (_, value) in enumerate(kinks):
            self.volts[0, n + number] = value
        for case, port in enumerate(self._open, 1):
            self.volts[case, port] = 1.0

    def connect(
        self, cases: Complexes, segments: Floats, k: float
    ) -> tuple[Complexes, Complexes, Complexes, float]:
        """From the currents of all cases: the true currents, feed voltages and currents, and watts lost."""
        currents, lost = cases[0], 0.0
        across: dict[int, complex] = self._known
        into_lines: dict[int, complex] = {}
        if self._ports:
            admittances = self._admittances(segments, k)
            port_volts = self._port_volts(cases, admittances)
            currents = currents + (
                port_volts[: len(self._open)] @ cases[1:].reshape(-1, currents.size)
            ).reshape(-1, 3)
            port_currents = admittances @ port_volts
            lost = 0.5 * np.vdot(port_currents, port_volts).real
            across = dict(zip(self._ports, port_volts.tolist(), strict=True))
            into_lines = dict(zip(self._ports, port_currents.tolist(), strict=True))
        volts, amperes = [], []
        for feed, source, (a, b, c) in zip(
            self._feeds, self._antenna.sources, currents.take(self._feeds, axis=0).tolist(), strict=True
        ):
            if source.kind == "slope":
                half = k * segments[HALF, feed]
                volts.append(source.value)
                amperes.append(a - b * math.sin(half) + c * math.cos(half))
            else:
                volts.append(across[feed])
                amperes.append(a + c + into_lines.get(feed, 0.0))
        return currents, np.array(volts, np.complex128), np.array(amperes), lost

    def _port_volts(self, cases: Complexes, admittances: Complexes) -> Complexes:
        """Kirchhoff's current law at the open ports."""
        count = len(self._open)
        known = np.array(list(self._known.values()), np.complex128)
        if not count:
            return known
        at_ports = cases.take(self._open, axis=1)
        into_wires = at_ports[..., 0] + at_ports[..., 2]
        injected = np.array([self._injected.get(port, 0j) for port in self._open])
        right = injected - into_wires[0] - admittances[:count, count:] @ known
        try:
            return np.concatenate(
                [np.linalg.solve(into_wires[1:].T + admittances[:count, :count], right), known]
            )
        except np.linalg.LinAlgError:
            raise SolverError("the lines and networks have no solution. Check their values.") from None

    def _admittances(self, segments: Floats, k: float) -> Complexes:
        place = {port: number for number, port in enumerate(self._ports)}
        total = np.zeros((len(place), len(place)), np.complex128)
        for line, (one, two) in zip(self._antenna.lines, self._ends, strict=True):
            if isinstance(line, Network):
                y11, y12, y22 = line.y11, line.y12, line.y22
            else:
                angle = k * (
                    line.length if line.length > 0 else math.dist(segments[:3, one], segments[:3, two])
                )
                y12 = 1j / (line.impedance * (math.sin(angle) or 1e-16))
                y11, y22 = line.shunt1 - y12 * math.cos(angle), line.shunt2 - y12 * math.cos(angle)
                y12 = -y12 if line.crossed else y12
            i, j = place[one], place[two]
            total[i, i] += y11
            total[j, j] += y22
            total[i, j] += y12
            total[j, i] += y12
        return total
