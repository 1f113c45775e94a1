"""Sizes past which input is refused at once, set well above real use."""

MAX_FILE_BYTES = 1_000_000_000
MAX_PERIODS = 2_000_000
MAX_SCENARIOS = 100_000
MAX_RUNS = 1_000_000
