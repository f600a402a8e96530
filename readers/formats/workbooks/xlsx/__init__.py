"""The xlsx format: what its sheets share, reading one cell by cell, and a quick way through long sheets."""
