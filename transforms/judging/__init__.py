"""Steps 2, 4 and 5 of settling: the materials, their final values, and the verdicts. Also control charts."""
