"""Analytic test functions, in their usual forms and under their usual names."""
