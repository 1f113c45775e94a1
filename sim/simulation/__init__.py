"""Companies and an operator trading over time. Start with `model.py`."""
