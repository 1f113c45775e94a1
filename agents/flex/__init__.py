"""Assets whose periods depend on each other: committed thermal units, and storage."""
