"""From a finished market to its tables, figures and findings."""
