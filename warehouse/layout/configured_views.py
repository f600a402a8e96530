"""The private views whose SQL follows from the specifications and controls of the configuration.

They name only the methods and properties in use, and without any they are empty, so that queries of
`flags` take no longer to plan than they must.
"""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from schemas.configuration.settings import Config
from transforms.calculation import Calculation, Precision
from transforms.determinations import HOLDERS, PROPERTIES, properties_of
from transforms.judging.control_charts import control_pattern
from transforms.judging.precision import RANGE_FACTORS
from transforms.judging.specification_limits import limits_of
from transforms.judging.specified import LITRES, Property, as_regex, property_named
from transforms.registry import CALCULATIONS
from warehouse.connections import Connection, literal, scalar
from warehouse.layout.equivalents import conversions, double

if TYPE_CHECKING:
    import jinja2


@dataclass(frozen=True)
class ConfiguredViews:
    connection: Connection
    config: Config

    def define_conformance(self) -> bool:
        """Returns whether verdicts may have changed with it."""
        if not self.config.specification:
            self._define("specification_flags", None)
            return self._define("conformance", None)
        macros = _macros("specifications.sql", self._context)
        self._define("specification_flags", macros.flags() if self._context["limited_results"] else None)
        return self._define("conformance", macros.conformance())

    def control_tests(self, sample_ids: Sequence[str]) -> str:
        """The query for the tests of these control samples."""
        return str(self._controls.tests(sample_ids))

    def define_lapsed(self, properties: Sequence[str]) -> None:
        """`properties` are those whose charts have a point out of control."""
        lapsed = [property_named(name, None) for name in sorted(properties)]
        self._define("lapsed_results", self._controls.lapsed_results(lapsed) if lapsed else None)
        inputs = [each for each in lapsed if not each.quantity]
        self._define(
            "lapsed_determinations", self._controls.lapsed_determinations(inputs) if inputs else None
        )

    def define_rejudged(self, revisions: Sequence[tuple[int, int]]) -> None:
        """`revisions` are pairs of a report's number and revision."""
        listed = f"FROM (VALUES {', '.join(map(str, revisions))}) AS listed(report_number, revision)"
        self._define("rejudged_issues", listed if revisions else None)

    @cached_property
    def _controls(self) -> Any:  # noqa: ANN401
        return _macros("controls.sql", self._context)

    @cached_property
    def _context(self) -> dict[str, object]:
        config, limits = self.config, limits_of(self.config)
        charted = [property_named(each.property, each.unit) for each in config.control]

        def precision_of(calculation: Calculation) -> Precision | None:
            precision = calculation.precision
            return precision and precision.configured(calculation.options_from(config.methods))

        context: dict[str, object] = {}
        for kind, properties in (("limited", [each.property for each in limits]), ("charted", charted)):
            distinct = {each.name: each for each in properties}.values()
            context[f"{kind}_results"] = [each for each in distinct if each.quantity]
            context[f"{kind}_inputs"] = [each.name for each in distinct if not each.quantity]
        limited = {each.property.name: each.property for each in limits}
        return context | {
            "specifications": config.specification,
            "limits": limits,
            "limited": list(limited),
            "limited_properties": list(limited.values()),
            "controls": config.control,
            "charted": charted,
            "control_pattern": control_pattern(config),
            "default_fuel": config.defaults.get("fuel_type"),
            "span_days": config.assembly.max_span_days,
            "precision_of": precision_of,
        }

    def _define(self, view: str, query: str | None) -> bool:
        """Give the view this query, or no rows, under the columns it has. Returns whether that changed it."""
        digest = query and hashlib.sha256(query.encode()).hexdigest()
        known = """SELECT comment FROM duckdb_views()
            WHERE database_name = current_database() AND schema_name = '_store' AND view_name = ?"""
        if scalar(self.connection, known, view) == digest:
            return False
        columns = self.connection.execute(
            """SELECT column_name, data_type FROM duckdb_columns()
            WHERE database_name = current_database() AND schema_name = '_store' AND table_name = ?
            ORDER BY column_index""",
            [view],
        ).fetchall()
        typed = ", ".join(f"{name if query else 'NULL'}::{kind} AS {name}" for name, kind in columns)
        rows = f"FROM ({query})" if query else "WHERE false"
        self.connection.execute(f"CREATE OR REPLACE VIEW _store.{view} AS SELECT {typed} {rows}")
        self.connection.execute(f"COMMENT ON VIEW _store.{view} IS {literal(digest) if digest else 'NULL'}")
        return True


def _users_of(measured: Property) -> Iterator[tuple[Calculation, Sequence[str]]]:
    """The calculations whose results rest on a property, with the columns in which they take it."""
    if measured.calculation:
        yield measured.calculation, ()
        return
    forms = {each.source for each in conversions([measured.name])}
    for calculation in CALCULATIONS.values():
        used = (*(name for need in calculation.needs for name in need.columns), *calculation.optional)
        if columns := [name for name in used if name in forms]:
            yield calculation, columns


def _rejections_of(limited: Property) -> tuple[list[str], list[str]]:
    """The calculations and determinations whose rejection costs a test of a property.

    The second are those that do so only if nothing else was made of the row.
    """
    calculation = limited.calculation
    if calculation is None:
        inputs = [each.source for each in conversions([limited.name])]
    else:
        inputs = [name for name in properties_of(calculation) if name not in calculation.advisory]
    # A row that a method rejects loses all of that method's inputs.
    holders = [each.name for each in HOLDERS if {*inputs} & {*properties_of(each)}]
    if calculation is None or calculation.is_opt_in:
        return [*inputs, *holders], []
    return [calculation.name, *inputs], holders


def _macros(template: str, context: dict[str, object]) -> Any:  # noqa: ANN401
    return _environment().get_template(template).make_module(context)


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parents[1] / "views" / "configured"),
        undefined=jinja2.StrictUndefined,
        optimized=False,
        trim_blocks=True,
    )
    environment.filters.update(literal=literal, double=double, as_regex=as_regex)
    widenings = (
        RANGE_FACTORS[max(each for each in RANGE_FACTORS if each <= max(n, 2))] for n in range(1, 101)
    )
    environment.globals.update(
        conversions=conversions,
        users_of=_users_of,
        rejections_of=_rejections_of,
        of_tests=[*PROPERTIES, *(name for name, each in CALCULATIONS.items() if each.quantities)],
        of_fuels=[
            name
            for name in (*PROPERTIES, *(each.name for each in HOLDERS))
            if name not in ("pitch", "volume", "relative_density")
        ],
        litres_in=LITRES,
        calculation_names=list(CALCULATIONS),
        widenings=[factor / RANGE_FACTORS[2] for factor in widenings],
    )
    return environment
