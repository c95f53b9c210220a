"""The optimizers that `auto` is measured against. Four come from the registry and two are written here."""

import warnings
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from scipy.optimize import minimize

from antopt.optimizers.interface import Method
from antopt.optimizers.methods.cobyqa import Cobyqa
from antopt.optimizers.population import first_start
from antopt.optimizers.registry import get_method

PEERS = ("slsqp", "cobyqa", "cmaes", "dual-annealing", "direct", "nevergrad")


@dataclass(frozen=True)
class Slsqp(Cobyqa):
    """SLSQP by finite differences, with the restarts, scaling and separate constraints that COBYQA gets."""

    name = "slsqp"

    def _descend(self, solver, *arguments):
        def slsqp(objective, start, options, **problem):
            with warnings.catch_warnings(action="ignore"):
                minimize(objective, start, method="SLSQP", options={"ftol": 1e-8, "eps": 1e-7}, **problem)

        super()._descend(slsqp, *arguments)


@dataclass(frozen=True)
class Nevergrad(Method):
    """NGOpt on the merit. It starts where the others do, and not at its usual centre of the box."""

    name = summary = source = "nevergrad"

    def search(self, run):
        import nevergrad

        warnings.filterwarnings("ignore", module="nevergrad|cma|sklearn|scipy")
        start = yield from first_start(run, 4)
        cube = nevergrad.p.Array(init=run.space.to_unit(start).clip(0, 1), lower=0.0, upper=1.0)
        cube.random_state = np.random.RandomState(run.rng.integers(2**32))
        optimizer = nevergrad.optimizers.NGOpt(cube, budget=run.budget - run.used)
        while True:
            candidate = optimizer.ask()
            outcomes = yield run.space.from_unit(candidate.value[None])
            optimizer.tell(candidate, min(float(outcomes.merit[0]), 1e15))


def installed(name):
    return name != "nevergrad" or find_spec("nevergrad") is not None


def method(name):
    return {"slsqp": Slsqp, "nevergrad": Nevergrad}.get(name, lambda: get_method(name))()
