"""How to spread a budget or a cut over projects, or which one to pick, on several objectives."""
