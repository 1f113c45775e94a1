"""A study: its settings, its tables, and how it is loaded, changed and saved."""
