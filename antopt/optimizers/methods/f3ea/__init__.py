"""The F3EA algorithm."""

from antopt.optimizers.methods.f3ea.method import F3ea

__all__ = ["F3ea"]
