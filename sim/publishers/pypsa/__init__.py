"""A PyPSA network as a simulation study, with a note of all that does not carry over."""
