"""Tell a table's samples from its other lines: notes, summaries, blanks, standards and further tables."""
