"""Antenna and frequency to Solution, on the native engine or on PyNEC."""
