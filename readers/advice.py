"""Join a cause to the advice that follows it, which a customer's report leaves out.

Advice may be plain English. If it holds anything from a file it must be coded, which makes that text safe.
"""

import polars as pl

from schemas.messages import coded, message


def advised(cause: str, advice: str) -> str:
    return coded("with_advice", message=cause, advice=advice)


def each_advised(cause: pl.Expr, advice: pl.Expr | str) -> pl.Expr:
    return message("with_advice", message=cause, advice=advice)
