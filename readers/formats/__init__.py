"""Bytes to grids of text: archives, encodings, delimited text, records and workbooks."""
