"""Reference points, status and forecasts."""
