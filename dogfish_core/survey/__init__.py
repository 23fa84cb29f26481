"""Design-based estimates from trawl surveys."""
