"""Declarations: the input models and their catalogue, units, titles, frames and the configuration.

In: nothing but the configuration file. Out: the names and shapes that all other packages share.
Imports none of them. `schemas.columns` keeps its path for those who add a method; the rest is private.
"""
