"""Find a file's tables: the header of each, the facts above it, and which way its samples run."""
