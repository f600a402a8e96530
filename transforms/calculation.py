"""What a method declares. Reading, validation, storage, views and precision checks follow from it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import polars as pl

from schemas.columns import COLUMNS, DESCRIPTION, IDENTITY, below_limit, dtype_of
from schemas.fields import Requirement
from schemas.formulas import Formula
from schemas.validation import validate

Severity = Literal["note", "warning", "error"]
Options = Mapping[str, float | None]
Tables = Mapping[str, pl.DataFrame]


@dataclass(frozen=True)
class Need:
    """A required input: the first of `columns` that a row gives. A row that gives `unless` is excused."""

    columns: tuple[str, ...]
    unless: str | None = None


def need(*columns: str) -> Need:
    return Need(columns)


@dataclass(frozen=True)
class Quantity:
    """A reported result. `compute` supplies `unrounded`; the `*_column` fields name per-row values."""

    name: str
    description: str
    unit: str = ""
    decimals: int = 2
    unit_column: str | None = None
    decimals_column: str | None = None
    uncertainty_column: str | None = None
    # A result outside this range rejects its row, even out of scope.
    possible: tuple[float, float] = (-math.inf, math.inf)
    stored_as: str | None = None

    @property
    def column(self) -> str:
        return self.stored_as or self.name

    @property
    def unrounded(self) -> str:
        return f"{self.column}_unrounded"


@dataclass(frozen=True)
class Step:
    """A stored figure that is not itself a result."""

    name: str
    description: str
    dtype: pl.DataType = field(default_factory=pl.Float64)
    # In a derived table: it holds coded messages, which the view shows in English.
    is_message: bool = False


@dataclass(frozen=True)
class Rule:
    """A flag for the rows where `when` is true. OUT_OF_SCOPE and NO_CALIBRATION also clear `in_scope`."""

    code: str
    severity: Severity
    when: pl.Expr
    message: pl.Expr


@dataclass(frozen=True)
class Precision:
    """Repeatability r and reproducibility R as (level, r, R); a single entry serves every level.

    Without any entry, results are compared only if the configuration gives r and R.
    """

    levels: tuple[tuple[float, float, float], ...]
    clause: str
    # Samples that this calculation's rows name are each lab's own, and not compared between labs.
    local_samples_in: str | None = None
    is_configured: bool = False

    def configured(self, options: Options) -> "Precision":
        r, big_r = options.get("r"), options.get("R")
        levels = tuple(
            (level, own_r if r is None else r, own_big_r if big_r is None else big_r)
            for level, own_r, own_big_r in self.levels
        )
        if not levels and r is not None and big_r is not None:
            levels = ((0, r, big_r),)
        return replace(self, levels=levels, is_configured=levels != self.levels)


@dataclass(frozen=True)
class Context:
    """What a calculation may use beside its rows: its options, and the tables of its derivation."""

    options: Options
    tables: Tables = field(default_factory=dict)


@dataclass(frozen=True)
class Calculation:
    """One kind of measurement: a row of inputs, and the quantities computed from it."""

    name: str
    method: str
    title: str
    edition: str
    needs: tuple[Need, ...]
    # A row that is blank in all of these is not meant for this calculation.
    own: tuple[str, ...]
    # Nor is a row that gives one of these, in a table that has the first.
    foreign: tuple[str, ...] = ()
    # A fault in an optional input rejects the row; a fault in an advisory one is only flagged.
    optional: tuple[str, ...] = ()
    advisory: tuple[str, ...] = ()
    # Beyond the ranges and named rules of `schemas.inputs`, which apply by themselves.
    requirements: tuple[Requirement, ...] = ()
    quantities: tuple[Quantity, ...] = ()
    steps: tuple[Step, ...] = ()
    compute: Callable[[pl.DataFrame, Context], pl.DataFrame] = lambda rows, _context: rows
    rules: Callable[[Options], Sequence[Rule]] = lambda _options: ()
    precision: Precision | None = None
    # Keys of `[methods.<method>]` in the configuration, with their defaults.
    options: Options = field(default_factory=dict)
    # What is measured. Anything but a sample is known by this column alone.
    subject: str = "sample_id"
    extra_identity: tuple[str, ...] = ()
    # The analysts' view of inputs and results side by side, unless a .sql file defines one.
    view: str | None = None
    # Whether its inputs may come from several rows and files.
    assembles: bool = False
    # If only these inputs may, each row with the others stays a measurement of its own.
    looks_up: tuple[str, ...] = ()
    # It runs only when switched on, and then on stored determinations, so no file is read again for it.
    is_opt_in: bool = False
    # A lab's own, from the configuration. It stands in place of `needs` and `compute`.
    formula: Formula | None = None

    @property
    def is_formula(self) -> bool:
        """True also of one that the configuration no longer has, and whose results are only history."""
        return any(each.stored_as for each in self.quantities)

    @property
    def of_samples(self) -> bool:
        return self.subject == "sample_id"

    @cached_property
    def all_needs(self) -> tuple[Need, ...]:
        return (need(self.subject), *self.needs)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The columns beyond those that every result has."""
        needed = (name for each in self.all_needs for name in each.columns)
        names = dict.fromkeys((*needed, *self.optional, *self.advisory))
        return tuple(name for name in names if name not in IDENTITY)

    @cached_property
    def input_dtypes(self) -> dict[str, pl.DataType]:
        dtypes = {}
        for name in (*IDENTITY, *DESCRIPTION, *self.inputs):
            dtypes[name] = dtype_of(name)
            if COLUMNS[name].may_be_below_limit:
                dtypes[below_limit(name)] = pl.Boolean()
        return dtypes

    @cached_property
    def value_columns(self) -> list[str]:
        """What tells a repeat from a correction."""
        shared = (*IDENTITY, *DESCRIPTION, self.subject, *self.extra_identity)
        return [name for name in self.input_dtypes if name not in shared]

    @cached_property
    def output_dtypes(self) -> dict[str, pl.DataType]:
        results = {name: pl.Float64() for each in self.quantities for name in (each.column, each.unrounded)}
        return {**{step.name: step.dtype for step in self.steps}, **results, "in_scope": pl.Boolean()}

    def options_from(self, methods: Mapping[str, Mapping[str, float]]) -> Options:
        return {**self.options, **methods.get(self.method, {})}


@dataclass(frozen=True)
class DerivedTable:
    """A table that a derivation makes, which analysts see as a view of the same name."""

    name: str
    description: str
    columns: tuple[Step, ...]

    @property
    def dtypes(self) -> dict[str, pl.DataType]:
        return {column.name: column.dtype for column in self.columns}

    def conformed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """In a fixed order, and without the noise by which the order of summing would show."""
        rows = rows.select(pl.col(name).cast(dtype) for name, dtype in self.dtypes.items())
        validate(rows, self.dtypes)
        return rows.with_columns(pl.col(pl.Float64).round_sig_figs(13)).sort(pl.all())


@dataclass(frozen=True)
class Derivation:
    """Tables made from the current rows of `sources`, on which the results of `dependent` rest."""

    sources: tuple[Calculation, ...]
    dependent: Calculation
    derive: Callable[[Tables, Options], Tables]
    tables: tuple[DerivedTable, ...]
    # Where a table changes, the dependent rows with the same value in this column are computed again.
    key: str
    reason: str
