"""The tables, figures and page of a benchmark campaign."""
