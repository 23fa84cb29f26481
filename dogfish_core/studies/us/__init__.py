"""The US spiny dogfish assessment of 2003 (SARC 37)."""
