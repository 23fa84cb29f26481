"""What a run assumes: its settings, parameters and data."""
