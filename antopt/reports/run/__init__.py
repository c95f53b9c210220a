"""The tables, figures and page of one run on a named problem."""
