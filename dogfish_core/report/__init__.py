"""Figures, tables, the ledger and the HTML report."""
