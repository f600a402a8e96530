"""In the long layout, a date, a fuel type or an operator may be given as a property of the sample."""

from dataclasses import replace

import polars as pl

from readers.layouts.ledger import Ledger
from readers.layouts.stacking import Stack
from readers.shapes import Heading
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import Meaning
from readers.titles.vocabulary import ProfileVocabulary
from schemas.units import is_measured


def line_of(index: int) -> str:
    """The name of the column that holds the row number of each cell of a label's column."""
    return f"line of {index}"


def with_labels_as_columns(
    stack: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary, ledger: Ledger
) -> tuple[Stack, ColumnPlan]:
    """Take those rows out, and give their value to the sample's other rows where these have none."""
    name, value = (pl.col(str(plan.role_index(role))) for role in ("property", "value"))
    labels = _labels(
        stack.cells.select(name.drop_nulls().unique(maintain_order=True)).to_series(), vocabulary
    )
    cells, headings, inputs = stack.cells, list(plan.headings), dict(plan.inputs)
    # The ids come first, since they tell to which rows the others apply.
    for quantity in sorted(labels, key=lambda quantity: quantity != "sample_id"):
        meaning, spellings = labels[quantity]
        known = {each.quantity: index for index, each in inputs.items()}
        if quantity == "sample_id" and quantity in known:
            continue
        index = known.get(quantity, len(headings))
        if quantity not in known:
            headings.append(Heading(spellings[0].strip(), 0))
            inputs[index] = meaning
            cells = cells.with_columns(pl.lit(None, pl.String).alias(str(index)))
        sample = ["table", *(str(known[each]) for each in ("sample_id", "replicate") if each in known)]
        is_label = name.is_in(spellings).fill_null(False) & pl.col("problem").is_null()
        cells = cells.with_columns(is_label=is_label, label=pl.struct(value.alias("text"), line="source_row"))
        # With no other row, it stays, and the sample is reported as having no value.
        cells = cells.with_columns(is_label=pl.col("is_label") & ~pl.col("is_label").all().over(sample))
        label, own = pl.lit(_spread(cells, name, sample)).struct, pl.col(str(index))
        cells = cells.with_columns(
            pl.coalesce(own, label.field("text")).alias(str(index)),
            pl.when(own.is_null()).then(label.field("line")).alias(line_of(index)),
        )
        cells = ledger.without(cells, pl.when("is_label").then(pl.lit(f"it gives its sample's {quantity}")))
        cells = cells.drop("is_label", "label")
    return replace(stack, headings=tuple(headings), cells=cells), replace(
        plan, headings=headings, inputs=inputs
    )


def _labels(names: pl.Series, vocabulary: ProfileVocabulary) -> dict[str, tuple[Meaning, list[str]]]:
    """For each input that is not measured, the surest of the properties that give it."""
    meanings = {name: vocabulary.meaning(Heading(name.strip(), 0)) for name in names}
    found = [(name, each) for name, each in meanings.items() if each and not is_measured(each.quantity)]
    labels: dict[str, tuple[Meaning, list[str]]] = {}
    for name, meaning in sorted(found, key=lambda each: each[1].rank):
        best, spellings = labels.setdefault(meaning.quantity, (meaning, []))
        spellings += [name] * (meaning.rank == best.rank)
    return labels


def _spread(cells: pl.DataFrame, name: pl.Expr, sample: list[str]) -> pl.Series:
    """Each row's `label`. Several pair off with a property as often given, or else head or end their rows."""
    rows = cells.select(
        *sample,
        "is_label",
        label=pl.when("is_label").then("label"),
        kind=pl.when(~pl.col("is_label")).then(name.fill_null("")),
    )
    rows = rows.with_columns(
        turn=pl.int_range(pl.len()).over(*sample, "kind"), times=pl.len().over(*sample, "kind")
    )
    keys = [*sample, "turn", "times"]
    partners = rows.filter("is_label").select(*keys, partner="label")
    rows = rows.join(partners, on=keys, how="left", nulls_equal=True, maintain_order="left")
    above, below = pl.col("label").forward_fill().over(sample), pl.col("label").backward_fill().over(sample)
    comes_last = (pl.col("is_label").last() & ~pl.col("is_label").first()).over(sample)
    nearest = pl.when(comes_last).then(below).otherwise(pl.coalesce(above, below))
    return rows.select(pl.coalesce("partner", nearest)).to_series()
