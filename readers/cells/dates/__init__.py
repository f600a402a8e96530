"""Cells to dates and times."""
