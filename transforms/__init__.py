"""Pure polars: `settle` works out the outcomes of samples, and `methods` computes each standard.

In: `schemas.facts`. Out: `schemas.outcomes`. May import `schemas` alone.
`calculation`, `scope` and `registry` keep their paths for those who add a method; the rest is private.
"""
