"""The Scout algorithms."""

from antopt.optimizers.methods.scout.basic import Scout
from antopt.optimizers.methods.scout.extended import ExtendedScout

__all__ = ["ExtendedScout", "Scout"]
