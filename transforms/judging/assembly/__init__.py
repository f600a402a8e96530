"""Results from several files: the `pool` of determinations falls into `episodes`, which give `results`."""
