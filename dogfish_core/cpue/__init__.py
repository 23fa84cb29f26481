"""Delta-lognormal standardisation of catch per unit effort (Lo et al. 1992), as SEDAR documents use it."""
