"""From a checked study to the assets, companies and operator that run it."""
