"""Private: the methods, as pure polars."""
