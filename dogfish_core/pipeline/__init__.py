"""Running the notebooks: their parameters, order, cache and command line."""
