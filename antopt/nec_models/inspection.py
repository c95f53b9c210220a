"""The compiled part of the model checks: one measure for each check and wire.

Time grows with the square of the number of wires, at about a nanosecond a pair, and memory linearly.
"""

import math

import numpy as np

from antopt.arrays import Floats, Ints
from antopt.compiled import helper, kernel

LONG, SHORT, STUBBY, THICK, RADIUS_STEP, LENGTH_STEP, CROSSING, OVERLAP, BURIED, GAP = range(10)
CHECKS = 10
WARNING, ERROR = 1, 2

JOIN = 1e-3
"""Ends this close, in segment lengths, are joined."""
_PARALLEL = 1e-8
"""The squared sine of the angle under which two wires count as parallel."""
_GRAZE = 0.999
"""Surfaces that only just touch, but for rounding, pass."""
_SHARP = 0.7
"""The cosine of the angle under which two joined wires can run inside each other."""

_Vector = tuple[float, float, float]


@kernel
def inspect(
    wires: Floats, shortest: float, longest: float, over_ground: bool, limits: Floats
) -> tuple[int, Floats, Ints, Ints]:
    """The number of errors, and three arrays (checks, wires): measure, other wire concerned or -1, and level.

    `shortest` and `longest` are wavelengths. `limits` (checks, 2) holds the measures over which a check warns
    and fails.
    """
    n = len(wires)
    measures, others = np.empty((CHECKS, n)), np.empty((CHECKS, n), np.int64)
    levels, boxes, lengths = np.empty((CHECKS, n), np.int64), np.empty((6, n)), np.empty(n)
    for a in range(n):
        for check in range(CHECKS):
            measures[check, a], others[check, a] = 0.0, -1
        lengths[a] = _distance(_node(wires, a, 0.0), _node(wires, a, 1.0))
        step, radius = lengths[a] / wires[a, 7], wires[a, 6]
        measures[LONG, a], measures[SHORT, a] = step / shortest, longest / step
        measures[STUBBY, a], measures[THICK, a] = radius / step, radius / shortest
        low, high = min(wires[a, 2], wires[a, 5]), max(wires[a, 2], wires[a, 5])
        if over_ground and (low < -JOIN * step or (high < radius and high - low < 0.5 * lengths[a])):
            measures[BURIED, a] = 1.0
        reach = radius + JOIN * step
        for axis in range(3):
            boxes[axis, a] = min(wires[a, axis], wires[a, axis + 3]) - reach
            boxes[axis + 3, a] = max(wires[a, axis], wires[a, axis + 3]) + reach
    for a in range(n):
        for b in range(a):
            if (
                (boxes[0, a] <= boxes[3, b])
                & (boxes[0, b] <= boxes[3, a])
                & (boxes[1, a] <= boxes[4, b])
                & (boxes[1, b] <= boxes[4, a])
                & (boxes[2, a] <= boxes[5, b])
                & (boxes[2, b] <= boxes[5, a])
            ):
                _pair(wires, lengths, a, b, measures, others)
    errors = 0
    for check in range(CHECKS):
        for a in range(n):
            measure = measures[check, a] * (1 - 1e-9)  # A value right on a limit passes.
            levels[check, a] = ERROR if measure > limits[check, 1] else int(measure > limits[check, 0])
            errors += levels[check, a] == ERROR
    return errors, measures, others, levels


@helper
def _pair(wires: Floats, lengths: Floats, a: int, b: int, measures: Floats, others: Ints) -> None:
    """Two wires whose boxes meet. Places along a wire run from 0 to 1."""
    step_a, step_b = lengths[a] / wires[a, 7], lengths[b] / wires[b, 7]
    radius_a, radius_b = wires[a, 6], wires[b, 6]
    slack = min(JOIN * max(step_a, step_b), 0.25 * min(step_a, step_b))
    s, t, parallel = _closest(wires, a, b)
    distance = _distance(_node(wires, a, s), _node(wires, b, t))
    if distance > max(slack, _GRAZE * (radius_a + radius_b)):
        return
    if parallel:
        first, last = _place(wires, a, _node(wires, b, 0.0)), _place(wires, a, _node(wires, b, 1.0))
        if abs(last - first) * lengths[a] > slack:
            _note(measures, others, OVERLAP, a, b, 1.0)
            return
    node_a, node_b = np.rint(s * wires[a, 7]) / wires[a, 7], np.rint(t * wires[b, 7]) / wires[b, 7]
    p, q = _node(wires, a, node_a), _node(wires, b, node_b)
    if abs(p[0] - q[0]) + abs(p[1] - q[1]) + abs(p[2] - q[2]) <= slack:
        _note(measures, others, RADIUS_STEP, a, b, max(radius_a / radius_b, radius_b / radius_a))
        _note(measures, others, LENGTH_STEP, a, b, max(step_a / step_b, step_b / step_a))
        cosine = abs(_dot(_span(wires, a), _span(wires, b))) / (lengths[a] * lengths[b])
        if cosine > _SHARP and (_runs_inside(wires, a, node_a, b) or _runs_inside(wires, b, node_b, a)):
            _note(measures, others, OVERLAP, a, b, 1.0)
        return
    # A wire's end is flat, so near an end only the other wire's own radius counts.
    tip = max(slack, min(radius_a, radius_b))
    within_a, within_b = min(s, 1 - s) * lengths[a] > tip, min(t, 1 - t) * lengths[b] > tip
    if (within_a or within_b) and distance <= max(
        slack, _GRAZE * (radius_a * within_a + radius_b * within_b)
    ):
        _note(measures, others, CROSSING, a, b, 1.0)
    elif distance < 0.5 * min(step_a, step_b) and not _bridged(wires, p, q, slack):
        _note(measures, others, GAP, a, b, 1.0)


@helper
def _note(measures: Floats, others: Ints, check: int, a: int, b: int, measure: float) -> None:
    if measure > measures[check, a]:
        measures[check, a], others[check, a] = measure, b
    if measure > measures[check, b]:
        measures[check, b], others[check, b] = measure, a


@helper
def _closest(wires: Floats, a: int, b: int) -> tuple[float, float, bool]:
    """The places at which two wires come closest, and whether they are parallel."""
    u, v = _span(wires, a), _span(wires, b)
    w = (wires[a, 0] - wires[b, 0], wires[a, 1] - wires[b, 1], wires[a, 2] - wires[b, 2])
    uu, uv, vv = _dot(u, u), _dot(u, v), _dot(v, v)
    determinant = uu * vv - uv * uv
    parallel = determinant <= _PARALLEL * uu * vv
    s = 0.0 if parallel else min(max((uv * _dot(v, w) - vv * _dot(u, w)) / determinant, 0.0), 1.0)
    t = _place(wires, b, _node(wires, a, s))
    return _place(wires, a, _node(wires, b, t)), t, parallel


@helper
def _runs_inside(wires: Floats, a: int, node: float, b: int) -> bool:
    """Whether the centre of a segment of wire a, next to its junction with wire b, lies inside b."""
    for side in range(2):
        centre = node + (side - 0.5) / wires[a, 7]
        point = _node(wires, a, centre)
        t = _place(wires, b, point)
        if 0 < centre < 1 and 0 < t < 1 and _distance(point, _node(wires, b, t)) < wires[b, 6]:
            return True
    return False


@helper
def _bridged(wires: Floats, p: _Vector, q: _Vector, slack: float) -> bool:
    """Whether some wire runs from one point to the other."""
    for c in range(len(wires)):
        start, end = _node(wires, c, 0.0), _node(wires, c, 1.0)
        if min(_distance(start, p) + _distance(end, q), _distance(start, q) + _distance(end, p)) <= 2 * slack:
            return True
    return False


@helper
def _place(wires: Floats, a: int, point: _Vector) -> float:
    """The place on a wire nearest to a point."""
    u = _span(wires, a)
    offset = (point[0] - wires[a, 0], point[1] - wires[a, 1], point[2] - wires[a, 2])
    return min(max(_dot(offset, u) / _dot(u, u), 0.0), 1.0)


@helper
def _node(wires: Floats, a: int, place: float) -> _Vector:
    x, y, z = _span(wires, a)
    return wires[a, 0] + place * x, wires[a, 1] + place * y, wires[a, 2] + place * z


@helper
def _span(wires: Floats, a: int) -> _Vector:
    return wires[a, 3] - wires[a, 0], wires[a, 4] - wires[a, 1], wires[a, 5] - wires[a, 2]


@helper
def _dot(u: _Vector, v: _Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@helper
def _distance(p: _Vector, q: _Vector) -> float:
    gap = (p[0] - q[0], p[1] - q[1], p[2] - q[2])
    return math.sqrt(_dot(gap, gap))
