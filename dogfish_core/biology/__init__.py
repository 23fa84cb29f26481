"""Growth, reproduction, genetics and tagging."""
