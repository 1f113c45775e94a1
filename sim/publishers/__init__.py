"""Files as market operators publish them, and other simulators' scenario folders."""
