"""The tables, figures and page of a design study, and the figure of a sweep."""
