"""A design study: a model, its variables, bands, goals and requirements, and what is done with them."""
