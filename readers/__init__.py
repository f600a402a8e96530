"""Private: bytes to tables of text cells with their source rows."""
