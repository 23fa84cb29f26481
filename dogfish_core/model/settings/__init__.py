"""What a run assumes: years, biology, fleets, surveys, and which parameters are free."""
