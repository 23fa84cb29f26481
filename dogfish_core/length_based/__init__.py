"""The length-based assessment of SARC 37."""
