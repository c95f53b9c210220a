"""The engine that hands a model to PyNEC, the Python binding of nec2++."""

from antopt.engines.pynec.engine import solve

__all__ = ["solve"]
