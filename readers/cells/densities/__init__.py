"""Densities, and the temperatures at which they were observed."""
