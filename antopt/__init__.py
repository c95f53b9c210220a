"""Optimize wire antennas on a fast NEC-2 engine."""

__version__ = "0.1.0"
