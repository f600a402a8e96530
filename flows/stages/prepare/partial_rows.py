"""The determinations of a batch that no computed row holds, for other files to complete."""

from collections.abc import Mapping

import polars as pl

from flows.stages.prepare.intake import Intake, without_stored
from schemas.frames import Findings, Frame, PartialRows
from transforms.calculation import Context
from transforms.determinations import as_partial_inputs, determination_of
from transforms.evaluate import evaluate
from transforms.inputs import given


def partial_inputs(
    intake: Intake, stored: pl.DataFrame | None
) -> tuple[Frame[PartialRows], Frame[Findings]] | None:
    """Their `row` numbers them, and not the batch's rows. `stored` are those of an earlier reading."""
    accounts, defaulted = intake.accounts, frozenset(intake.config.defaults)
    determinations, findings, count = [], [], 0
    free = accounts.unsettled(intake.determining)
    if not any(marks.any() for marks in free.values()):
        return None
    chosen = _of_samples_with_any(intake.determining, free)
    for name, tables in intake.determining.items():
        parts, is_free = [chosen[id(rows)] for rows in tables], free[name]
        parts = [rows.filter(given([name], rows.columns)) for rows in parts if rows.height]
        if not any(is_free.gather(rows["row"]).any() for rows in parts):
            continue
        declaration = determination_of(name, defaulted)
        # Numbered among all of a sample's rows that give the property, to match those of complete rows.
        rows, faults = intake.numbered(parts, declaration)
        known = None if stored is None else stored.filter(property=name).drop("property")
        rows, kept = without_stored(rows.filter(is_free.gather(rows["row"])), known)
        notes = intake.cell_notes.filter(pl.col("code") != "CONVERTED_INPUT")  # Assembly says that itself.
        evaluation = evaluate(declaration, rows, Context({}), {}, faults, notes)
        accounts.add_determinations(declaration, rows, evaluation.faults, [kept, evaluation.rows["row"]])

        valid = as_partial_inputs(evaluation.rows, name)
        places = valid["row"].search_sorted(evaluation.findings["row"]) + count
        findings.append(evaluation.findings.with_columns(row=places))
        determinations.append(valid.drop("row").with_row_index("row", count))
        count += valid.height
    return (pl.concat(determinations, how="diagonal"), pl.concat(findings)) if count else None


def _of_samples_with_any(
    determining: Mapping[str, list[pl.DataFrame]], free: Mapping[str, pl.Series]
) -> dict[int, pl.DataFrame]:
    """By the `id` of each table: its rows of the samples that have a free value anywhere, which are few."""
    tables = {id(rows): rows for each in determining.values() for rows in each}
    marks = {key: pl.repeat(False, rows.height, eager=True) for key, rows in tables.items()}
    for name, each in determining.items():
        for rows in each:
            is_whole_batch = rows.height == len(free[name])
            is_free = free[name] if is_whole_batch else free[name].gather(rows["row"])
            marks[id(rows)] |= rows.select(given([name], rows.columns)).to_series() & is_free
    if 2 * sum(each.sum() for each in marks.values()) > sum(map(len, marks.values())):
        return tables
    samples = [rows["sample_id"].filter(marks[key]) for key, rows in tables.items()]
    is_chosen = pl.col("sample_id").is_in(
        pl.concat([pl.Series(dtype=pl.String), *samples]).implode(), nulls_equal=True
    )
    return {key: rows.filter(is_chosen) for key, rows in tables.items()}
