"""Writing the private tables of a working copy, and reading back what a run needs."""
