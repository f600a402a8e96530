"""Private: columns, units, cell parsing, configuration and the pandera models."""
