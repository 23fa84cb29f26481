"""From parameters to predictions, the objective and its gradient."""
