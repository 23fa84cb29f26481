"""Finding the best minimum and its uncertainty, and keeping a fit."""
