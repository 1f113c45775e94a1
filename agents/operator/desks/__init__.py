"""The operator's desks. Each runs one trading floor: it collects orders, clears and settles."""
