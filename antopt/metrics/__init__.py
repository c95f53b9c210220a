"""Figures of merit drawn from a Solution."""
