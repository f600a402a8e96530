"""The xlsx format: what its sheets share, what calamine leaves out, and a quick way through long sheets."""
