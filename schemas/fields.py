"""The words in which the models are written: a column with its unit and range, and a named rule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandera.polars as pa
import polars as pl

from schemas.properties import Column, Kind

DTYPES: dict[Kind, pl.DataType] = {
    "identifier": pl.String(),
    "text": pl.String(),
    "choice": pl.String(),
    "number": pl.Float64(),
    "integer": pl.Int32(),
    "timestamp": pl.Datetime("us"),
    "date": pl.Date(),
    "boolean": pl.Boolean(),
}


@dataclass(frozen=True)
class Requirement:
    """Something that must hold for a row. A null verdict fails. `column` is the cell that gets the blame."""

    column: str
    holds: pl.Expr
    reason: pl.Expr


def model_of(columns: Mapping[str, Column], base: type[pa.DataFrameModel] = pa.DataFrameModel) -> Any:  # noqa: ANN401
    """A pandera model in which each of these columns may be absent or blank, and has its possible values."""
    fields = {name: _field(each) for name, each in columns.items()}
    types = {name: type(DTYPES[each.kind]) | None for name, each in columns.items()}
    return type("Columns", (base,), {**fields, "__annotations__": types, "__module__": __name__})


def _field(column: Column) -> Any:  # noqa: ANN401
    checks = {"ge": column.low, "le": column.high, "isin": column.choices or None}
    about = {"title": column.label, "description": column.about, "metadata": {"column": column}}
    return pa.Field(nullable=True, **checks, **about)  # type: ignore[arg-type]


def column(kind: Kind, label: str, *choices: str) -> Any:  # noqa: ANN401
    """An input that is not measured, for a lab that declares one in a model's own body."""
    return _field(Column("", kind, label, choices=choices))


def number(label: str, unit: str, low: float, high: float, *, kind: Kind = "number", **more: Any) -> Any:  # noqa: ANN401
    """A measured input, likewise. `more` are further fields of `Column`."""
    return _field(Column("", kind, label, unit, low, high, **more))


def columns_of(model: type[pa.DataFrameModel]) -> dict[str, Column]:
    """All that a model of inputs has, with those that it inherits."""
    fields = (item for each in reversed(model.__mro__) for item in vars(each).items())
    return {
        name: replace(field.metadata["column"], name=name)
        for name, field in fields
        if "column" in (getattr(field, "metadata", None) or ())
    }


def described(about: str, *, is_message: bool = False) -> Any:  # noqa: ANN401
    """A column of one of our own frames, which may hold nulls. A message is stored in English and coded."""
    return pa.Field(description=about, nullable=True, metadata={"is_message": is_message})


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
