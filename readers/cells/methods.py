"""The test method of each value: from a column that names it, or else from its own column's title."""

from collections.abc import Mapping

import polars as pl

from readers.cells.text import BLANKS, as_json_object
from readers.layouts.stacking import Stack
from readers.titles.column_plan import ColumnPlan
from readers.titles.further import is_usual
from readers.titles.meanings import method_in
from schemas.spelling import folded
from schemas.units import CONVERTS_TO, TWO_SCALES, base_of

_LONGEST = 60


def method_cells(index: int) -> str:
    """Name of the column in which a pivot leaves the methods of a heading's values."""
    return f"method of {index}"


def find_methods(stack: Stack, plan: ColumnPlan) -> dict[int, pl.Series]:
    """By heading, each row's method.

    A column titled just `Method` speaks for a table's one property. Among several, it speaks for those that
    are usually tested by the method that it names.
    """
    reported = {
        index: each for index, each in plan.values().items() if each.column.is_reported or each.is_density
    }
    is_alone = len({base_of(each.quantity) for each in reported.values()}) == 1
    shared, found = plan.role_index("method"), {}
    for index, meaning in reported.items():
        sources = [
            _plain(stack.column(each)) for each, owner in plan.method_columns.items() if owner == index
        ]
        if method_cells(index) in stack.cells.columns:
            sources.append(_plain(stack.cells[method_cells(index)]))
        heading = plan.headings[index]
        if titled := method_in(f"{heading.text} {heading.below}"):
            sources.append(pl.repeat(titled, stack.cells.height, eager=True))
        elif shared is not None:
            named = _plain(stack.column(shared))
            others = (
                []
                if is_alone
                else [each for each in named.drop_nulls().unique() if not is_usual(each, meaning.column)]
            )
            sources.append(named.replace(others, None) if others else named)
        if any(each.count() for each in sources):
            found[index] = pl.select(pl.coalesce(sources)).to_series()
    return found


def _plain(texts: pl.Series) -> pl.Series:
    distinct = texts.drop_nulls().unique()
    text = folded(pl.lit(distinct)).str.head(_LONGEST)
    return texts.replace(
        distinct, pl.select(pl.when(~text.str.to_lowercase().is_in(BLANKS)).then(text)).to_series()
    )


def as_json(methods: Mapping[int, pl.Series], stack: Stack, plan: ColumnPlan) -> pl.Series:
    """Each row's methods as a JSON object, by the property that is observed."""
    by_name: dict[str, list[pl.Expr]] = {}
    meanings = plan.values()
    # Of an input's forms, the row's value comes from the one that needs no converting.
    for index in sorted(methods, key=lambda index: meanings[index].quantity in CONVERTS_TO):
        base = base_of(meanings[index].quantity)
        for name in [f"{base}_c", f"{base}_f"] if base in TWO_SCALES else [base]:
            by_name.setdefault(name, []).append(pl.col(str(index)))
    cells = pl.DataFrame(
        {str(index): each.set(stack.column(index).is_null(), None) for index, each in methods.items()}
    )
    # Few rows differ.
    kinds = cells.hash_rows()
    first = kinds.arg_unique()
    texts = cells[first].select(as_json_object({name: pl.coalesce(each) for name, each in by_name.items()}))
    return kinds.replace_strict(kinds.gather(first), texts.to_series(), return_dtype=pl.String)
