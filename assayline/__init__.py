"""Assayline for notebooks and scripts."""
