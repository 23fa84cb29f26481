"""Landings, discards and the composition of the commercial catch."""
