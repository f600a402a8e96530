"""Private: the command line and the flows that call each stage in turn."""
