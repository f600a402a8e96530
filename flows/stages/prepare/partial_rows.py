"""The determinations of a batch that no computed row holds, for other files to complete."""

import polars as pl

from flows.stages.prepare.intake import Intake, without_stored
from schemas.frames import Findings, Frame
from transforms.calculation import Context
from transforms.determinations import as_partial_inputs, determination_of
from transforms.evaluate import evaluate
from transforms.inputs import given


def partial_inputs(
    intake: Intake, stored: pl.DataFrame | None
) -> tuple[pl.DataFrame, Frame[Findings]] | None:
    """Their `row` numbers them, and not the batch's rows. `stored` are those of an earlier reading."""
    accounts, defaulted = intake.accounts, frozenset(intake.config.defaults)
    determinations, findings, count = [], [], 0
    for name, tables in intake.determining.items():
        is_free = ~accounts.is_settled(name)
        if not any(_gives(rows, name).filter(is_free.gather(rows["row"])).any() for rows in tables):
            continue
        declaration = determination_of(name, defaulted)
        # Numbered among all the rows that give the property, so that they match those of complete rows.
        rows, faults = intake.numbered([rows.filter(_gives(rows, name)) for rows in tables], declaration)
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


def _gives(rows: pl.DataFrame, name: str) -> pl.Series:
    return rows.select(given([name], rows.columns)).to_series()
