"""Which determinations of a sample belong to one assembled test, and which of those it rests on."""

from collections.abc import Collection, Iterable, Mapping

import polars as pl

from transforms.calculation import Calculation, Need
from transforms.catalogue import Catalogue
from transforms.materials import divide, on_several_days
from transforms.sorted_groups import any_in_run, runs_of

_PROPERTY, _DAY = pl.col("property"), pl.col("day")


def is_one_of(names: Iterable[str | None], catalogue: Catalogue) -> pl.Expr:
    """Whether a determination is of one of these properties."""
    return _by_property(dict.fromkeys(names, True), False, catalogue)


def _by_property(values: Mapping[str | None, int], default: int, catalogue: Catalogue) -> pl.Expr:
    return pl.lit(pl.Series(values.get(name, default) for name in catalogue.names)).gather(
        _PROPERTY.to_physical()
    )


def has(members: pl.DataFrame, run: str, wanted: pl.Expr) -> pl.Series:
    """Whether any determination of each one's `run` is wanted."""
    return any_in_run(members[run], members.select(wanted).to_series())


def needs_of(calculation: Calculation, catalogue: Catalogue, defaulted: Collection[str]) -> list[Need]:
    """Those that determinations must meet."""
    return [
        need
        for need in calculation.needs
        if need.columns[0] in catalogue.determined
        and not any(name in defaulted for name in (*need.columns, need.unless))
    ]


def requirements(calculation: Calculation, catalogue: Catalogue, defaulted: Collection[str]) -> list[pl.Expr]:
    """A test is complete if each of these holds for one of its determinations."""
    needs = ((*need.columns, need.unless) for need in needs_of(calculation, catalogue, defaulted))
    return [is_one_of(names, catalogue) for names in (catalogue.own_properties(calculation), *needs)]


def is_complete(members: pl.DataFrame, run: str, required: Iterable[pl.Expr]) -> pl.Series:
    return pl.select(pl.all_horizontal(has(members, run, each) for each in required)).to_series()


def in_tests(
    members: pl.DataFrame, required: list[pl.Expr], max_span_days: int, *, alone: list[pl.Expr] | None = None
) -> pl.DataFrame:
    """Number each `test`, in order. One that `is_one_row` is a row of a file that meets `alone` by itself."""
    whole = members.clear()
    if alone:
        # An edited row has its cells from several versions of its file.
        line = ("sample_no", "lab_no", "tested_at", "path_no", "sheet", "source_row")
        # One line may hold replicates side by side.
        members = members.with_columns(turn=pl.col("replicate").rank("ordinal").over(*line, _PROPERTY))
        members = members.with_row_index("place").with_columns(pl.col("place").min().over(*line, "turn"))
        is_whole = is_complete(members, "place", alone)
        whole, members = (
            members.filter(is_whole).sort("place", maintain_order=True),
            members.filter(~is_whole),
        )
    members = _by_material(members, required, max_span_days).with_columns(is_one_row=False)
    if whole.is_empty():
        return members
    first = members["test"][-1] + 1 if members.height else 0
    return pl.concat([members, whole.with_columns(test=runs_of("place") + first, is_one_row=True)])


def _by_material(members: pl.DataFrame, required: list[pl.Expr], max_span_days: int) -> pl.DataFrame:
    """A name that is complete on two days is a tank's, whose days are never averaged."""

    def is_complete_twice(tests: pl.DataFrame) -> pl.Series:
        met = [has(tests, "same_day", each) for each in required]
        if tests["day"].has_nulls():
            # Several undated values of an input may be one for each day that has several other inputs.
            is_again = _DAY.is_null() & ~pl.struct("same_day", _PROPERTY).is_first_distinct()
            has_several = tests.select(_PROPERTY.n_unique().over("same_day") > 1).to_series()
            again = (has(tests, "group", is_again & each) for each in required)
            met = [one | (has_several & other) for one, other in zip(met, again, strict=True)]
        return on_several_days(tests, pl.select(pl.all_horizontal(met)).to_series())

    divided = divide(members, "group", max_span_days, shows_new_material=is_complete_twice)
    test = pl.col("material")
    if members["day"].has_nulls():
        # Undated ones join the sample's dated ones, unless that would be a choice between several.
        joins = (_DAY.first().is_null() & (test.last() - test.first() == 1)).over("group")
        test = runs_of("group", pl.when(~joins).then(test))
    return divided.select(*members.columns, test=test)


def one_for_each_row(members: pl.DataFrame, is_looked_up: pl.Expr) -> pl.DataFrame:
    """Make a test of each row that is not looked up, with its material's rows that are."""
    members = members.rename({"test": "material"})
    own = members.filter(~is_looked_up).with_row_index("test")
    shared = members.filter(is_looked_up).join(
        own.select("material", "test"), on="material", maintain_order="left"
    )
    return (
        pl.concat([shared, own], how="diagonal")
        .sort("test", maintain_order=True)
        .with_columns(is_one_row=True)
    )


def with_fuel_types(members: pl.DataFrame, everything: pl.DataFrame, max_span_days: int) -> pl.DataFrame:
    """A test whose rows name no fuel takes that of the nearest of its sample's other determinations."""
    if not everything["fuel_type"].count() or not members["fuel_type"].has_nulls():
        return members
    # An undated one counts with its sample's latest.
    day = _DAY.cast(pl.Int32).fill_null(_DAY.cast(pl.Int32).max().over("group")).fill_null(0)
    days = everything.select("group", "observation_id", "fuel_type", day=day)
    nearest = (
        members.filter(~has(members, "test", pl.col("fuel_type").is_not_null()))
        .select("test", "observation_id")
        .join(days.drop("fuel_type"), on="observation_id")
        .group_by("test", "group")
        .agg(_DAY.max())
        .sort("day")
        .join_asof(
            days.drop_nulls("fuel_type").sort("day", "fuel_type"),
            on="day",
            by="group",
            strategy="nearest",
            tolerance=max_span_days,
            check_sortedness=False,
        )
    )
    found = pl.col("test").replace_strict(nearest["test"], nearest["fuel_type"], default=None)
    return members.with_columns(pl.col("fuel_type").fill_null(found))


def in_best_forms(members: pl.DataFrame, calculation: Calculation, catalogue: Catalogue) -> pl.DataFrame:
    """Keep the best form that a test has of each input, and mark what `is_needed`, not just advisory."""
    needs = (*calculation.needs, *(Need((name,)) for name in calculation.optional))
    places: dict[str | None, int] = {name: place for need in needs for place, name in enumerate(need.columns)}
    members = members.with_columns(is_needed=is_one_of(places, catalogue))
    # A value in the method's own terms wins, as does a measured one, and one that its file still has.
    form = (
        2 * _by_property(places, 0, catalogue)
        + pl.col("measured_as").is_not_null()
        + 10 * pl.col("is_calculated")
        + 100 * pl.col("is_missing")
    )
    members = members.with_columns(form=form)
    if members["form"].max():
        first_forms = {name: need.columns[0] for need in needs for name in need.columns}
        same_input = _PROPERTY.cast(pl.String).replace(first_forms)
        members = members.filter(pl.col("form") == pl.col("form").min().over("test", same_input))
    for need in (each for each in calculation.needs if each.unless):
        is_excused = has(members, "test", is_one_of([need.unless], catalogue))
        members = members.filter(~(is_one_of(need.columns, catalogue) & is_excused))
    return members
