"""The default optimizer. `method` holds its plan, and each other module one part of it."""

from antopt.optimizers.methods.auto.method import Auto

__all__ = ["Auto"]
