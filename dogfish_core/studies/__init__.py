"""What one document alone needs: its runs and revisions, checks of its tables, and its stand-in simulations."""
