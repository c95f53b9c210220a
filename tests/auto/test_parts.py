"""The pieces of auto, each against a closed form or a library."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize

from antopt.optimizers.driver import optimize
from antopt.optimizers.interface import Method
from antopt.optimizers.methods.auto.curvature import Curvature
from antopt.optimizers.methods.auto.lab import Lab
from antopt.optimizers.methods.auto.lines import sweep
from antopt.optimizers.methods.auto.rounding import onto_grid
from antopt.optimizers.methods.auto.slopes import Stencil
from antopt.optimizers.methods.auto.subproblem import Model
from antopt.optimizers.methods.auto.texture import feel
from tests.optimizers.tasks import bowl, task_of

generators = st.integers(0, 2**32).map(np.random.default_rng)
quick = settings(max_examples=40, deadline=None, derandomize=True)


def work_on(task, u, piece):
    """What `piece(lab, point)` returns, for the point at u."""
    found = []

    class Piece(Method):
        name = summary = source = "piece"

        def search(self, run):
            lab = Lab(run)
            point = yield from lab.one(np.array(u, dtype=float))
            lab.calibrate([point])
            found.append((yield from piece(lab, point)))

    optimize(task, Piece(), budget=1000, seed=1)
    return found[0]


@quick
@given(rng=generators, n=st.integers(1, 6), parts=st.integers(1, 3), limits=st.integers(0, 4))
def test_the_step_is_as_good_as_slsqps(rng, n, parts, limits):
    root = rng.normal(size=(n, n))
    values = np.concatenate([rng.normal(size=parts), -rng.random(limits)])
    model = Model(values, rng.normal(size=(parts + limits, n)), root @ root.T, parts)
    low, high = -rng.random(n), rng.random(n)
    step, multipliers = model.step(low, high, np.full(limits, 1e6))

    def room(z):
        return np.append(np.full(parts, z[-1]), np.zeros(limits)) - values - model.slopes @ z[:-1]

    def cost(z):
        return z[-1] + z[:-1] @ model.curvature @ z[:-1] / 2

    bounds = [*zip(low, high, strict=True), (None, None)]
    best = minimize(
        cost, np.zeros(n + 1), bounds=bounds, constraints={"type": "ineq", "fun": room}, tol=1e-12
    )
    ours = np.append(step, (values + model.slopes @ step)[:parts].max())
    assert room(ours).min() > -1e-8
    assert cost(ours) == pytest.approx(best.fun, abs=2e-3)
    assert multipliers.min() >= 0 and multipliers[:parts].sum() == pytest.approx(1)


@quick
@given(rng=generators)
def test_constraints_out_of_reach_are_paid_for_as_in_a_linear_program(rng):
    slopes, values, prices = rng.normal(size=(4, 3)), np.array([0.0, 9, 8, 7]), rng.uniform(0.5, 5, 3)
    step, _ = Model(values, slopes, np.zeros((3, 3)), 1).step(np.full(3, -0.5), np.full(3, 0.5), prices)
    cost = slopes[0] + prices @ slopes[1:]
    assert cost @ step == pytest.approx(linprog(cost, bounds=(-0.5, 0.5)).fun, abs=0.05)


def test_curvature_is_learnt_for_multipliers_that_come_later():
    hessians = np.array([np.diag([1.0, 4.0]), np.diag([3.0, 2.0])])
    curvature = Curvature(2)
    for step in np.eye(2):
        curvature.learn(0.1 * step, hessians @ (0.1 * step))
    np.testing.assert_allclose(curvature.matrix(np.array([1.0, 2.0]), prior=1.0), np.diag([7.0, 8.0]))


def test_rounding_finds_the_best_grid_point_where_the_nearest_is_infeasible():
    model = Model(np.array([0.0, -4.3]), np.array([[-3.0, -1.0], [2.0, 1.0]]), np.zeros((2, 2)), 1)
    box = np.zeros(2), np.full(2, 3.0)
    step = onto_grid(model, np.array([1.6, 1.1]), np.ones(2), box, np.array([100.0]))
    feasible = [point for point in product(range(4), repeat=2) if 2 * point[0] + point[1] <= 4.3]
    assert tuple(step) == max(feasible, key=lambda point: 3 * point[0] + point[1])


def test_forward_differences_lose_their_bias_after_central_ones():
    def piece(lab, point):
        stencil = Stencil(lab, np.ones(2, dtype=bool), 0.01)
        yield from stencil.measure(point, central=True)
        return (yield from stencil.measure((yield from lab.one(np.array([1.0, 0.2]))), central=False))

    slopes = work_on(task_of(lambda x: x**2 @ [1, 5], [(0, 1)] * 2), [0.5, 0.5], piece)
    np.testing.assert_allclose(slopes.table, [[2.0, 2.0]])


def test_a_failed_neighbour_is_replaced_and_its_side_is_closed():
    task = task_of(lambda x: np.where(x[:, 0] > 0.5, np.nan, x @ [3, 4]), [(0, 1)] * 2)
    slopes = work_on(
        task, [0.5, 0.5], lambda lab, at: Stencil(lab, np.ones(2, bool), 1e-6).measure(at, False)
    )
    np.testing.assert_allclose(slopes.table, [[3.0, 4.0]], rtol=1e-6)
    assert slopes.high.tolist() == [0.0, 0.5]


@pytest.mark.parametrize(
    ("function", "noise", "spacings", "noisy"),
    [
        (bowl, None, (0, 1e-7), False),
        (lambda x: bowl(x) + (x[:, 0] > 0), None, (0, 1e-7), False),
        (lambda x: bowl(x).astype(np.float32).astype(float), None, (1e-5, 1e-3), False),
        (lambda x: bowl(x).round(1), None, (1e-2, 1), False),
        (bowl, lambda rng, count: rng.normal(0, 0.1, count), (1e-2, 1), True),
    ],
    ids=["smooth", "jump at the start", "single precision", "rounded", "noisy"],
)
def test_texture(function, noise, spacings, noisy):
    texture = work_on(task_of(function, [(-1, 4), (-5, 5)], noise=noise), [0.2, 0.9], feel)
    assert spacings[0] <= texture.spacing <= spacings[1]
    assert texture.noisy == noisy


def test_a_deep_sweep_finds_the_best_of_many_dips():
    def rastrigin(x):
        z = x - [1.3, -2.6, 3.1]
        return (z * z + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)

    task = task_of(rastrigin, [(-5, 5)] * 3)
    assert work_on(task, [0.1] * 3, lambda lab, at: sweep(lab, at, lab.score, 4, 80)).objective < 2.5
