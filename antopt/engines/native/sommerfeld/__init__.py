"""Sommerfeld ground: the part of its field that a weighted image leaves out."""

from antopt.engines.native.sommerfeld.segments import ground_fields

__all__ = ["ground_fields"]
