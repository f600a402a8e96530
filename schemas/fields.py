"""The words in which the models are written: a column with its unit and range, and a named rule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import pandera.polars as pa
import polars as pl

Kind = Literal["identifier", "text", "number", "integer", "timestamp", "date", "boolean", "choice"]


@dataclass(frozen=True)
class Requirement:
    """Something that must hold for a row. A null verdict fails. `column` is the cell that gets the blame."""

    column: str
    holds: pl.Expr
    reason: pl.Expr


def column(kind: Kind, label: str, *choices: str) -> Any:  # noqa: ANN401
    """An input that is not measured."""
    facts = {"kind": kind, "choices": choices}
    return pa.Field(title=label, nullable=True, isin=choices or None, metadata=facts)


def number(
    label: str,
    unit: str,
    low: float,
    high: float,
    *,
    about: str | None = None,
    may_be_below_limit: bool = False,
    kind: Kind = "number",
) -> Any:  # noqa: ANN401
    """A measured input. Outside `low` to `high` it is impossible, which is worse than out of scope."""
    facts = {"kind": kind, "unit": unit, "low": low, "high": high, "may_be_below_limit": may_be_below_limit}
    return pa.Field(title=label, description=about, nullable=True, ge=low, le=high, metadata=facts)


def described(about: str) -> Any:  # noqa: ANN401
    """A column of one of our own frames, which may hold nulls."""
    return pa.Field(description=about, nullable=True)


def rule(blames: str) -> Callable[[Callable[[Any], tuple[pl.Expr, pl.Expr]]], Any]:
    """A named check across columns. The method returns what must never be true, and the words for it.

    A blank cell breaks no rule: whether it may be blank is for the method that needs it to say.
    """

    def declare(method: Callable[[Any], tuple[pl.Expr, pl.Expr]]) -> Any:  # noqa: ANN401
        impossible, reason = method(None)
        requirement = Requirement(blames, ~impossible.fill_null(False), reason)

        def check(model: type[pa.DataFrameModel], data: pa.PolarsData) -> pl.LazyFrame:
            present = data.lazyframe.collect_schema()
            declared = model.to_schema().columns
            absent = {
                name: pl.lit(None, each.dtype.type) for name, each in declared.items() if name not in present
            }
            return data.lazyframe.with_columns(**absent).select(requirement.holds)

        declared: Any = pa.dataframe_check(name=method.__name__, description=method.__doc__)(check)
        declared.requirement = requirement
        return declared

    return declare


def rules_of(model: type[pa.DataFrameModel]) -> list[Requirement]:
    """The model's own named rules, as expressions that can be evaluated in one pass."""
    return [member.requirement for member in vars(model).values() if hasattr(member, "requirement")]


def shown(value: pl.Expr) -> pl.Expr:
    """A number for a message, without binary noise."""
    return value.cast(pl.Float64).round_sig_figs(7).cast(pl.String)
