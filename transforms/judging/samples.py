"""Step 2 of settling: each lab's materials of a sample, and the specifications that apply to each."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from schemas.configuration.specifications import Samples
from schemas.facts import further_cell
from schemas.frames import empty
from schemas.outcomes import Limits
from transforms.basis import Basis
from transforms.calculating.members import is_complete, requirements
from transforms.catalogue import DELIVERY
from transforms.counting import Counted
from transforms.counting.lines import stacked
from transforms.judging.control_charts import is_control
from transforms.judging.specification_limits import limit_table
from transforms.judging.specified import as_regex, is_studied
from transforms.judging.terms import KEYS, TermBook, source_of
from transforms.materials import divide, on_several_days
from transforms.sorted_groups import any_in_run, for_each_member, runs_of

# A lab's tests of a sample on one day lie in one material.
SAME_DAY = ("sample_no", "lab_no", "day")
_DAY, _FUEL = pl.col("day"), pl.col("fuel_type")
_OF_PITCH = (DELIVERY, "relative_density", "temperature_c", "temperature_f")


@dataclass(frozen=True)
class Materials:
    """Without a specification, these hold only the samples that may be more than one material for each lab.

    days: for each of `SAME_DAY`, its `material` and `chain`, and whether its name `is_by_day`, which it is
        if it stands for other material each day or was tested whole on several.
    each: every `material` with its sample, lab, `registration`, first and last `day`, and whether it
        `is_latest`.
    limits: each of those with each `limit_id` that applies to it.
    """

    days: pl.DataFrame
    each: pl.DataFrame
    limits: pl.DataFrame

    def of(self, values: pl.DataFrame) -> pl.DataFrame:
        """Add what `days` says of each value."""
        return values.join(self.days, on=SAME_DAY, how="left", nulls_equal=True, maintain_order="left")

    def with_terms(self, values: pl.DataFrame, name: str, book: TermBook) -> pl.DataFrame:
        """Add the `source_of` each term: the material's first limit that gives it, or else the property.

        A limit that gives both r and R comes before one that gives R alone.
        """
        own = {source_of(key): pl.lit(book.of_property(name, key), pl.Int32) for key in KEYS}
        limit_id = pl.col("limit_id")
        gives = {key: pl.lit(book.gives(key)).gather(limit_id) for key in KEYS}
        stating = (
            self.limits.filter(property=name).select("material", limit_id) if self.limits.height else None
        )
        if stating is None or (stating := stating.filter(pl.any_horizontal(gives.values()))).is_empty():
            return values.with_columns(**own)
        first = stating.select(
            "material", **{source_of(key): pl.when(each).then(limit_id) for key, each in gives.items()}
        )
        first = (
            first.group_by("material")
            .min()
            .with_columns(pl.coalesce(source_of("r"), source_of("big_r")).alias(source_of("big_r")))
        )
        values = values.join(first, on="material", how="left", maintain_order="left")
        return values.with_columns(pl.col(column).fill_null(each) for column, each in own.items())


def find_materials(counted: Counted, basis: Basis) -> Materials:
    if not basis.limits and not counted.lines.may_divide.any():
        nothing = pl.DataFrame(schema={"material": pl.UInt32, "registration": pl.UInt32})
        return Materials(pl.DataFrame(), nothing, empty(Limits).with_columns(material=0))
    tests = _tests(counted, basis)
    tests = tests.filter(~is_control(basis.config, pl.col("sample_id")), pl.col("sample_id").is_not_null())
    # A date in the future must not make the latest material, which undated tests join.
    past = pl.when(~pl.col("is_future")).then(_DAY)
    last = pl.coalesce(past.max(), _DAY.max()).over("sample_no", "lab_no")
    tests = tests.with_columns(latest=last).sort(
        "sample_no", "lab_no", _DAY.fill_null(pl.col("latest")), _DAY.is_null()
    )
    tests = tests.with_columns(name=runs_of("sample_no", "lab_no", "registration"))
    fuels = {each.applies_to.fuel_type for each in basis.config.specification} - {()}

    def is_another_fuel(chains: pl.DataFrame) -> pl.Series:
        changes = pl.repeat(False, chains.height, eager=True)
        for patterns in fuels:
            is_fuel = _of_any(chains, "same_day", _matches(chains["fuel_type"], patterns))
            changes |= any_in_run(chains["chain"], is_fuel) & any_in_run(chains["chain"], ~is_fuel)
        return changes & _is_complete_on_several_days(chains, basis) if changes.any() else changes

    span = basis.config.assembly.max_span_days
    tests = divide(tests, "name", span, shows_new_material=is_another_fuel, undated_apart=False)
    is_by_day = pl.col("is_reused_daily") | (
        _is_complete_on_several_days(tests, basis) if basis.limits else False
    )
    tests = tests.with_columns(is_by_day=is_by_day)
    days = tests.filter(pl.col("same_day").ne_missing(pl.col("same_day").shift(1)))
    return Materials(
        days.select(*SAME_DAY, "material", "chain", "is_by_day"), *_with_limits(tests, counted, basis)
    )


def _tests(counted: Counted, basis: Basis) -> pl.DataFrame:
    """Whatever shows that a sample was tested on a day: an observation, or a rejected row."""
    catalogue, observations = basis.catalogue, counted.observations
    limited = {name for limit in basis.limits for name in basis.behind(limit.property.name)}
    has_results = [name for name, each in catalogue.calculations.items() if each.quantities]
    further = (name for name, each in catalogue.properties.items() if each.is_further)
    of_fuels = [name for name in (*catalogue.determined, *further) if name not in _OF_PITCH]
    is_fuel, shared = (
        pl.col("property").is_in(of_fuels),
        (*SAME_DAY, "sample_id", "is_future", "registration"),
    )
    is_wanted = pl.lit(True) if basis.limits else pl.lit(counted.lines.may_divide).gather("row")
    measured = (
        rows.filter(is_wanted, ~pl.col("is_replaced"), pl.col("kind").is_in(has_results).fill_null(True))
        .filter(~pl.col("is_missing") | pl.col("property").is_in(limited) | _FUEL.is_not_null())
        .select(*shared, "property", _FUEL, is_fuel=is_fuel)
        for rows in (observations.current, observations.plain)
    )
    fuels = [each.name for each in catalogue.of_rows if each.assembles and not each.looks_up]
    fuels += of_fuels
    rejected = withholding(counted.rejections, basis)
    rejected = rejected.filter(
        is_wanted,
        ~pl.col("is_broken") | ~pl.col("sample_no").is_in(observations.current["sample_no"].implode()),
    )
    tests = stacked([*measured, rejected.select(*shared, is_fuel=_costs_any(fuels))])
    if (registered := counted.lines.registered).is_empty():
        return tests
    return tests.with_columns(pl.coalesce(for_each_member(registered["fuel_type"], "registration"), _FUEL))


def _costs_any(names: list[str]) -> pl.Expr:
    return pl.col("costs").list.eval(pl.element().is_in(names)).list.any()


def withholding(rejections: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    """The rejections that may hide a failing value. A row that only has blanks loses none."""
    catalogue = basis.catalogue
    tests = [*catalogue.names, *(name for name, each in catalogue.calculations.items() if each.quantities)]
    found = rejections.filter(~pl.col("is_closed"), ~pl.col("awaits_input"), _costs_any(tests))
    return found.with_columns(day=pl.col("tested_at").dt.date())


def withholds(name: str, basis: Basis) -> pl.Expr:
    """Whether a rejection may have been a test of this property. A rejected test loses all its inputs."""
    catalogue, inputs = basis.catalogue, basis.behind(name)
    tests = [
        each.name
        for each in catalogue.of_rows
        if each.assembles and {*inputs} & {*catalogue.properties_of(each)}
    ]
    own = [catalogue.calculations[each] for each in catalogue.calculations_behind(name)]
    loses_tests = _costs_any(tests)
    if own and not own[0].is_opt_in:
        loses_tests &= ~pl.col("row_was_used")
    if (column := catalogue.properties.get(name)) and column.like and column.at is not None:
        loses_tests |= pl.col("column").eq_missing(further_cell(column.like))
    return (
        pl.when("is_spare")
        .then(_costs_any([name]))
        .otherwise(
            _costs_any([each.name for each in own])
            | (~pl.col("is_of_result") & (_costs_any(inputs) | loses_tests))
        )
    )


def _is_complete_on_several_days(tests: pl.DataFrame, basis: Basis) -> pl.Series:
    """Whether each test's chain has all the inputs of one method on each of two days."""
    found = pl.repeat(False, tests.height, eager=True)
    if tests.height and tests["same_day"][-1] > tests["chain"][-1]:
        for calculation in basis.assembling:
            required = requirements(calculation, basis.catalogue, basis.config.defaults)
            is_whole = is_complete(tests, "same_day", (each.fill_null(False) for each in required))
            if is_whole.any():
                found |= on_several_days(tests, is_whole)
    return found


def _matches(texts: pl.Series, patterns: tuple[str, ...]) -> pl.Series:
    """Null for a null text."""
    distinct = texts.drop_nulls().unique()
    return texts.is_in(distinct.filter(distinct.str.contains(as_regex(patterns))).implode())


def _of_any(tests: pl.DataFrame, run: str, answers: pl.Series) -> pl.Series:
    """Whether any test of each one's run answers yes, or null if none of them answers."""
    return any_in_run(tests[run], answers).set(~any_in_run(tests[run], answers.is_not_null()), None)


def _with_limits(tests: pl.DataFrame, counted: Counted, basis: Basis) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The materials, and each with its limits."""
    is_last = tests.select(pl.col("material").ne_missing(pl.col("material").shift(-1))).to_series()
    materials = tests.group_by("material", maintain_order=True).agg(
        pl.col("sample_no", "sample_id", "lab_no", "latest", "registration").first(),
        _DAY.max(),
        first_day=_DAY.min(),
        has_undated=_DAY.has_nulls(),
    )
    materials = materials.with_columns(
        lab=for_each_member(counted.lines.facts.testers["lab"], "lab_no"),
        is_latest=pl.col("latest").is_between("first_day", _DAY).fill_null(True),
    )

    def applies(selection: Samples) -> Iterator[pl.Expr | pl.Series]:
        yield ~is_studied(basis.config)
        if selection.sample_id:
            yield pl.col("sample_id").str.contains(as_regex(selection.sample_id))
        if selection.lab:
            yield _matches(materials["lab"], selection.lab)
        if selection.fuel_type:
            default = pl.Series([basis.config.defaults.get("fuel_type")], dtype=pl.String)
            by_default = any_in_run(tests["chain"], tests["is_fuel"]) & bool(
                _matches(default, selection.fuel_type)[0]
            )
            answers = _matches(tests["fuel_type"], selection.fuel_type)
            is_fuel = _of_any(tests, "material", answers).fill_null(_of_any(tests, "chain", answers))
            yield is_fuel.fill_null(by_default).filter(is_last)

    chosen = [
        materials.filter(*applies(each.applies_to)).with_columns(specification_no=number)
        for number, each in enumerate(basis.config.specification, start=1)
    ]
    applied = stacked([materials.clear().with_columns(specification_no=0), *chosen])
    applied = applied.drop("lab", "latest", "first_day", "has_undated", "registration")
    return materials, applied.join(limit_table(basis.limits), on="specification_no")
