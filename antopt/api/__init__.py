"""Whole jobs, from inputs to a finished folder with its report; the commands call these."""
