"""Spreadsheets as grids of text that says what each cell shows, at its full precision."""
