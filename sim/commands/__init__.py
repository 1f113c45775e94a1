"""What both Python and the command line call. It lists the kinds, and hands them down."""
