"""Cells to numbers in the catalogue's units."""
