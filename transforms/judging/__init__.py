"""Judging stored measurements against each other."""
