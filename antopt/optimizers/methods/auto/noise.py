"""The search when evaluations are noisy."""

from antopt.optimizers.methods.auto.episodes import Episode
from antopt.optimizers.methods.auto.lab import Lab, Point, Work
from antopt.optimizers.methods.cmaes import CmaEs


def through_noise(lab: Lab, points: list[Point]) -> Work[None]:
    lab.remembers = False
    episode = Episode(lab, CmaEs(), lab.best.u, lab.left)
    while True:
        yield from episode.generation()
