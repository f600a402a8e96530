"""Private: files to typed rows, through the one door `readers.read.read_files`. All that guesses lives here.

In: a file's bytes and its profile. Out: typed rows, faults and an explanation (`readers.parsed`).
A file passes through `formats`, `layouts`, `titles` and `cells`, in that order. May import `schemas` alone.
"""
