"""MAMSO, and the methods that are presets of it."""

from antopt.optimizers.methods.mamso.method import Mamso
from antopt.optimizers.methods.mamso.presets import Aoa, Aps, Eda, Mpa

__all__ = ["Aoa", "Aps", "Eda", "Mamso", "Mpa"]
