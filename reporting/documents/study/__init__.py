"""The report of an interlaboratory study."""
