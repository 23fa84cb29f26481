"""The Rhode Island and North Carolina smooth dogfish indices of SEDAR 39."""
