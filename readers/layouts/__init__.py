"""Grids to tables: the header, the facts around it, and long or transposed tables made wide."""
