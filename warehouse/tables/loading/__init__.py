"""Bringing files in: what is known of them, their rows, and their faults."""
