"""Reading files: users' tables, the agencies' survey formats and the published tables."""
