"""Text cells to typed values: numbers, units, dates and labels, with the faults of each."""
