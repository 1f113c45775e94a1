"""What both Python and the command line call. Only this layer knows which kinds exist."""
