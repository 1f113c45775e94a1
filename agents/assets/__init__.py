"""What companies own. Each kind of asset holds all of the system's units of that kind as arrays."""
