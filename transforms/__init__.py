"""Pure polars: `methods` computes each standard, and `judging` compares what they gave.

In: typed rows. Out: computed rows, findings and verdicts (`schemas.frames`). May import `schemas` alone.
`calculation`, `scope` and `registry` keep their paths for those who add a method; the rest is private.
"""
