"""What a run returns, and the folder that keeps it."""
