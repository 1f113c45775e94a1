"""Which shares of which plants a fund should buy, and how much it should sell under contract."""
