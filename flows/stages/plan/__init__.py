"""Plan: decide which contents are new, and read them into batches."""
