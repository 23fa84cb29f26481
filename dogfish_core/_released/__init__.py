"""What only earlier releases use: the table of moved names, and thin wrappers."""
