"""The hydro producer: its cascade, and the models by which it hedges and offers."""
