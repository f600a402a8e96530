"""The tables that follow from the catalogue and from the models of facts and outcomes."""

from collections.abc import Mapping
from functools import cache

import polars as pl

from schemas import outcomes
from schemas.columns import DESCRIPTION, REGISTERED, below_limit, dtype_of
from schemas.control_frames import ControlLapses, ControlPoints, ControlTests
from schemas.facts import DroppedCells, Rows
from schemas.frames import DataFrameModel, messages_of, schema_of
from schemas.study_frames import ProficiencyScores, StudyLabs, StudyPrecision
from transforms.calculation import Calculation, DerivedTable
from transforms.catalogue import Catalogue
from transforms.converting import SOURCES, as_measured
from transforms.inputs import measured_as
from transforms.judging.precision import KINDS, exceeds
from warehouse.frames import coded_column

Dtypes = Mapping[str, pl.DataType]

ROWS = "rows"
# Each has `sample_id`, and settling a sample replaces its rows in all of them.
OUTCOMES: dict[type[outcomes.Outcome], str] = {
    outcomes.ResultFlags: "result_flags",
    outcomes.ResultInputs: "result_inputs",
    outcomes.CellStates: "cell_states",
    outcomes.ObservationFlags: "observation_flags",
    outcomes.Rejections: "rejections",
    outcomes.RowCounts: "row_counts",
    outcomes.Waiting: "waiting",
    outcomes.SampleMaterials: "materials",
    outcomes.Checks: "checks",
    outcomes.MeasuredSeries: "measured_series",
    outcomes.ResultTerms: "result_terms",
    outcomes.Verdicts: "verdicts",
    outcomes.Concerns: "concerns",
    ControlTests: "control_tests",
}
STUDIES: dict[type[DataFrameModel], str] = {
    ProficiencyScores: "proficiency_scores",
    StudyPrecision: "study_precision",
    StudyLabs: "study_labs",
}
_OTHERS: dict[type[DataFrameModel], str] = {
    **STUDIES,
    DroppedCells: "dropped_cells",
    outcomes.Limits: "limits",
    ControlPoints: "control_points",
    ControlLapses: "control_lapses",
}

_DESCRIPTION = {name: dtype_of(name) for name in DESCRIPTION}


@cache
def dtypes_of(model: type[DataFrameModel]) -> Dtypes:
    """A message is stored in English, and beside that as its code and parameters."""
    described = {
        outcomes.CellStates: {**_DESCRIPTION, "test_methods": pl.String()},
        outcomes.SampleMaterials: {name: dtype_of(name) for name in REGISTERED},
    }.get(model, {})
    return {**schema_of(model), **described, **_coded(messages_of(model))}


def _coded(messages: tuple[str, ...] | list[str]) -> Dtypes:
    return {coded_column(name): pl.String() for name in messages}


@cache
def row_dtypes(catalogue: Catalogue) -> Dtypes:
    """A row of a file has a column for every cell that the catalogue knows."""
    cells: dict[str, pl.DataType] = {}
    for name, column in catalogue.columns.items():
        if name not in ("lab", "operator"):
            cells |= {name: dtype_of(name)} | (
                {below_limit(name): pl.Boolean()} if column.may_be_below_limit else {}
            )
    converted = dict.fromkeys(SOURCES.values())
    texts = [*map(measured_as, converted), *map(as_measured, converted)]
    return {
        **schema_of(Rows),
        **cells,
        **dict.fromkeys(texts, pl.String()),
        **_coded([*map(as_measured, converted)]),
    }


def restated_dtypes(calculation: Calculation) -> Dtypes:
    """What a result shares with its row, and so stores only where it differs."""
    own = (*schema_of(outcomes.Results), "lab", "operator")
    inputs = {name: dtype for name, dtype in calculation.input_dtypes.items() if name not in own}
    return {**inputs, "other_columns": pl.String()}


def result_dtypes(calculation: Calculation) -> Dtypes:
    compared = {exceeds(each.column, kind): pl.Boolean() for each in calculation.quantities for kind in KINDS}
    return {
        **dtypes_of(outcomes.Results),
        **restated_dtypes(calculation),
        **calculation.output_dtypes,
        **compared,
    }


def derived_dtypes(table: DerivedTable) -> Dtypes:
    return {**table.dtypes, **_coded([each.name for each in table.columns if each.is_message])}


@cache
def parted_tables(catalogue: Catalogue) -> dict[str, Dtypes]:
    """The large tables with many columns, which `warehouse.layout.parts` divides."""
    results = {name: result_dtypes(each) for name, each in catalogue.calculations.items()}
    return {ROWS: row_dtypes(catalogue), **results}


def plain_tables(catalogue: Catalogue) -> dict[str, Dtypes]:
    derived = {each.name: derived_dtypes(each) for each in catalogue.derived_tables}
    return {**{name: dtypes_of(model) for model, name in (*OUTCOMES.items(), *_OTHERS.items())}, **derived}
