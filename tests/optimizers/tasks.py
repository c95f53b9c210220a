"""Small tasks for the optimizers' tests. No optimum is at the centre, at a corner or at the origin."""

from dataclasses import replace

import numpy as np

from antopt.optimizers.task import Responses, Space, Task


def task_of(objective, bounds, *, constraints=None, equalities=None, space=None, **keywords):
    """A task from functions of a whole batch."""

    def evaluate(x):
        return Responses(
            objective(x),
            None if constraints is None else np.column_stack(constraints(x)),
            None if equalities is None else np.column_stack(equalities(x)),
        )

    return Task(Space.of(bounds, **(space or {})), evaluate, **{"vectorized": True, **keywords})


def optimum(dimension):
    return 3.0 * np.sin(1.0 + 2.0 * np.arange(dimension)) + 0.7


def bowl(x):
    return ((x - optimum(x.shape[1])) ** 2).sum(axis=1)


def sphere(dimension, **keywords):
    return task_of(bowl, [(-5, 5)] * dimension, **keywords)


def rotated(function, dimension):
    rotation = np.linalg.qr(np.random.default_rng(dimension).normal(size=(dimension, dimension)))[0]
    return task_of(lambda x: function((x - optimum(dimension)) @ rotation), [(-5, 5)] * dimension)


def ellipsoid(z):
    return (z**2 * np.logspace(0, 2, z.shape[1])).sum(axis=1)


def ackley(z):
    z = 4 * z
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((z**2).mean(1))) - np.exp(np.cos(2 * np.pi * z).mean(1))


class Watched:
    """A task that remembers every point it was asked for."""

    def __init__(self, task):
        self._batches = [np.empty((0, task.space.dimension))]
        self._evaluate = task.evaluate
        self.task = replace(task, evaluate=self._watch)

    def _watch(self, x):
        self._batches.append(x.copy())
        return self._evaluate(x)

    @property
    def points(self):
        return np.concatenate(self._batches)
