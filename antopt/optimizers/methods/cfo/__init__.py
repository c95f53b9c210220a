"""Central force optimization."""

from antopt.optimizers.methods.cfo.flight import CentralForce

__all__ = ["CentralForce"]
