"""Solving on PyNEC, in a child process, so that a model on which it hangs costs one answer and no more."""

import atexit
import os
import threading
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import numpy as np

from antopt.arrays import Complexes, Floats
from antopt.engines.pynec.contexts import Context, Job, ask
from antopt.engines.solution import Solution
from antopt.errors import InputError, SolverError
from antopt.nec_models.antenna import LIGHT_SPEED, Antenna

if TYPE_CHECKING:
    from antopt.worker import Worker

LOWEST_SOUND_HEIGHT = 0.1
"""Wavelengths. Nearer to Sommerfeld ground, PyNEC's answers can be wildly wrong."""

_LONGEST_WAIT = 86_400.0
"""Seconds. The child keeps a closer watch on itself."""
_WHERE_TO_LOOK = "Look for wires that overlap, nearly meet, have no length or radius, or enter the ground."
_one_at_a_time = threading.Lock()


class PynecSolution(Solution):
    """Feeds and currents are held here; far fields come from PyNEC when asked for."""

    engine = "pynec"

    def __init__(self, job: Job) -> None:
        self.antenna, self.mhz, self._job = job.antenna, job.mhz, job
        self.feed_voltages, self.feed_currents, self._currents = self._ask(Context.feeds_and_currents)
        if not (np.isfinite(self.feed_voltages).all() and np.isfinite(self.feed_currents).all()):
            raise SolverError(f"PyNEC finds no solution at {job.mhz:g} MHz. {_WHERE_TO_LOOK}")
        self.warnings = _doubts(job.antenna, job.mhz)

    @property
    def currents(self) -> Complexes:
        return self._currents

    @cached_property
    def loss_power(self) -> float:
        if not (self.antenna.loads or self.antenna.lines):
            return 0.0
        return float(self.input_power * (1 - self._ask(Context.efficiency)))

    def _far_field(self, theta: Floats, phi: Floats) -> tuple[Complexes, Complexes]:
        theta = theta - 360 * np.round(theta / 360)
        seen = np.abs(theta) <= (180 if self.antenna.ground is None else 90 + 1e-7)
        e_theta, e_phi = np.zeros((2, len(theta)), np.complex128)
        e_theta[seen], e_phi[seen] = self._ask(Context.far_field, theta[seen], phi[seen])
        return e_theta, e_phi

    def _ask(self, question: Callable[..., Any], *arguments: Any) -> Any:
        request = partial(ask, self._job, question, arguments)
        with _one_at_a_time:
            answer = _in_child(request) if self._job.watched else request()
        if answer is None:
            raise SolverError(f"PyNEC refuses this model. {_WHERE_TO_LOOK}")
        return answer


def solve(
    antenna: Antenna, mhz: Sequence[float], *, kh: float | None = None, isolated: bool = True
) -> list[Solution]:
    """Solve at each frequency.

    Segments more than `kh` wavelengths apart (1 unless given) act as point dipoles; close comparisons raise
    it. Timings pass `isolated=False`, which runs PyNEC in this process.
    """
    _require_pynec()
    return [PynecSolution(Job(uuid4().int, antenna, float(frequency), kh, isolated)) for frequency in mhz]


@cache
def _require_pynec() -> None:
    if find_spec("PyNEC") is None:
        raise InputError(
            "PyNEC is not installed; patches, radial screens, cliffs and the engine 'pynec' need it. "
            "Install it with 'pip install PyNEC', or use a model of wires alone on the engine 'native'."
        )


def _in_child(request: Callable[..., Any]) -> Any:
    from antopt.worker import JobError, pack

    try:
        return _child(os.getpid()).run(pack(request), _LONGEST_WAIT)
    except JobError:
        raise SolverError(f"PyNEC hung or crashed on this model. {_WHERE_TO_LOOK}") from None
    except BaseException:  # After Ctrl-C its answer would be taken for that to the next question.
        _child(os.getpid()).close()
        _child.cache_clear()
        raise


@cache
def _child(process: int) -> "Worker":
    """One for each process, so that a forked one does not share its parent's."""
    from antopt.worker import Worker

    worker = Worker()
    atexit.register(_close, worker, process)
    return worker


def _close(worker: "Worker", owner: int) -> None:
    if os.getpid() == owner:
        worker.close()


def _doubts(antenna: Antenna, mhz: float) -> tuple[str, ...]:
    if antenna.ground is None or antenna.ground.kind != "sommerfeld":
        return ()
    if antenna.wire_table[:, [2, 5]].min() * mhz / LIGHT_SPEED >= LOWEST_SOUND_HEIGHT:
        return ()
    return (
        f"PyNEC can be far wrong for wires below {LOWEST_SOUND_HEIGHT} wavelengths over Sommerfeld ground, "
        "as here. The native engine is right there; use it if it covers the model.",
    )
