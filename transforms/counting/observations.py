"""The observations of the tests that were accepted: each once, under an id that it keeps."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from schemas.columns import IDENTITY
from schemas.messages import message
from transforms.basis import Basis
from transforms.calculation import Calculation
from transforms.catalogue import DELIVERY, DELIVERY_TEMPERATURES, Catalogue
from transforms.converting import MEASURED_PARTS
from transforms.counting.lines import CONTEXT, OF_LINE, SAME_TEST, Lines, stacked, with_columns_of
from transforms.counting.rejections import rejected_again
from transforms.counting.singles import values_of
from transforms.inputs import assumed, given
from transforms.judging.control_charts import is_control
from transforms.sorted_groups import has_neighbour, runs_of

_OF_TEST = (
    *OF_LINE,
    *("test_id", "first_row", "file_replicate", "last_rank", "is_missing", "is_replaced", "is_restated"),
    *("end_reason", "amended", "may_be_corrected", "dropped"),
)
_KIND, _ID, _PROPERTY = pl.col("kind"), pl.col("observation_id"), pl.col("property")
_IS_CURRENT = pl.col("end_reason").is_null()
_SAME_VALUE = (*SAME_TEST, "property", "value", "text", "below_limit", "above_limit")


@dataclass(frozen=True)
class Observations:
    """Most samples have only complete tests of one method, each given once. Their cells need no more thought.

    plain: the observations of such samples, as far as a limit or a control chart needs them.
    current, ended: the observations of all other samples, whose lines `is_involved` marks. `kind` is the
        calculation whose complete test gives one, or null for a single.
    carried: the `kind`, `test_id` and `assumed_inputs` of each complete test that has one of `current`.
    flags: on the current ones.
    """

    plain: pl.DataFrame
    current: pl.DataFrame
    ended: pl.DataFrame
    carried: pl.DataFrame
    flags: pl.DataFrame
    is_involved: pl.Series
    # Those of `current` that a method or a formula can take, in order. A `group` is a lab's of one sample.
    determinations: pl.DataFrame

    @classmethod
    def of(
        cls,
        lines: Lines,
        complete: Mapping[str, pl.DataFrame],
        singles: pl.DataFrame,
        rejections: pl.DataFrame,
        basis: Basis,
    ) -> "Observations":
        is_involved = lines.of_samples_with(_is_unusual(lines, complete, singles, rejections, basis))
        singles = singles.select(*_OF_TEST, *CONTEXT, *_SAME_VALUE[len(SAME_TEST) :], *MEASURED_PARTS)
        singles = singles.with_columns(kind=pl.lit(None, pl.String), assumed_inputs=pl.lit(None, pl.String))
        temperatures = _temperatures(singles, basis.catalogue)
        cells = pl.concat([*cells_of(complete, is_involved, lines, basis.catalogue), singles, *temperatures])
        cells = _with_ids(_with_day_and_id(cells, lines), lines)
        current, ended = (cells.filter(pl.col("is_shown"), each) for each in (_IS_CURRENT, ~_IS_CURRENT))
        carried = cells.filter(_IS_CURRENT, _KIND.is_not_null()).select(
            _ID, _KIND, "test_id", "assumed_inputs"
        )
        is_wanted = ~is_involved & _is_wanted(lines, basis)
        plain = pl.concat([singles.clear(), *cells_of(complete, is_wanted, lines, basis.catalogue)])
        flags = stacked(_flags(current, rejections, lines))
        is_input = _PROPERTY.is_in([*basis.catalogue.determined, *basis.formula_inputs])
        return cls(
            _with_day_and_id(plain, lines),
            current,
            ended,
            carried,
            flags,
            is_involved,
            in_groups(current.filter(is_input).with_columns(is_calculated=False), lines),
        )


def in_groups(determinations: pl.DataFrame, lines: Lines) -> pl.DataFrame:
    rows = determinations.with_columns(lines.of_file("rank"), lines.of_file("path_no"))
    # A test whose date was mended must not stretch or join the test that its successor is in.
    group = ("sample_no", "lab_no", "is_replaced", "registration")
    # The order decides which is the latest, and must not depend on that of loading.
    order = (*group, "tested_at", "rank", "sheet", "source_row", "property")
    rows = rows.sort([name for name in order if rows[name].null_count() < rows.height] or "sample_no")
    return rows.with_columns(group=runs_of(*group))


def _is_unusual(
    lines: Lines,
    complete: Mapping[str, pl.DataFrame],
    singles: pl.DataFrame,
    rejections: pl.DataFrame,
    basis: Basis,
) -> pl.Series:
    """The lines that are not just one complete test as it was given, or that assembly may use."""
    catalogue, rows = basis.catalogue, lines.rows
    marks = [singles["row"], rejections["row"], lines.notes.filter(pl.col("severity") != "note")["row"]]
    kinds = pl.zeros(rows.height, pl.UInt32, eager=True)
    for number, (name, tests) in enumerate(complete.items(), start=1):
        calculation = catalogue.calculations[name]
        is_plain = (
            _IS_CURRENT
            & ~pl.col("is_missing")
            & pl.coalesce("amended", "may_be_corrected").is_null()
            & (pl.col("replicate") == pl.lit(rows["replicate"]).gather("row"))
            & (pl.col("assumed_inputs").is_null() | ~has_neighbour(pl.col("sample_no")))
            & ~given(_lent_by(calculation, basis), tests.columns)
        )
        marks += [tests.filter(~is_plain)["row"], tests["row"].filter(kinds.gather(tests["row"]) > 0)]
        kinds.scatter(tests["row"], number)
    is_mixed = (kinds != kinds.shift(1)) & (rows["sample_no"] == rows["sample_no"].shift(1))
    if rows["test_methods"].count():
        is_mixed |= rows["test_methods"].ne_missing(rows["test_methods"].shift(1)) & (
            rows["sample_no"].diff() == 0
        )
    return lines.marked(*marks) | (kinds == 0) | is_mixed.fill_null(False)


def _lent_by(calculation: Calculation, basis: Basis) -> list[str]:
    """Its inputs that show a sample to be meant for another calculation too."""
    catalogue = basis.catalogue
    others = (each for each in basis.assembling if each is not calculation and calculation.assembles)
    own = {name for each in others for name in catalogue.own_properties(each)} | basis.formula_inputs
    return [name for name in catalogue.properties_of(calculation) if name in own]


def _is_wanted(lines: Lines, basis: Basis) -> pl.Series:
    """What nothing judges needs no more than a view to show it."""
    if basis.judged or basis.lapses.height:
        return pl.repeat(True, lines.rows.height, eager=True)
    is_charted = lines.rows.with_columns(is_control=is_control(basis.config, pl.col("sample_id")))[
        "is_control"
    ]
    return is_charted | lines.may_divide


def observed_in(calculation: Calculation, catalogue: Catalogue) -> list[str]:
    """The cells of a row that stand or fall with its complete test."""
    if calculation.assembles:
        return [name for name in calculation.inputs if name in catalogue.measured]
    others = (
        name for name in catalogue.measured if name not in (*catalogue.determined, *DELIVERY_TEMPERATURES)
    )
    return [*others] if calculation.of_samples else []


def cells_of(
    complete: Mapping[str, pl.DataFrame], is_chosen: pl.Series, lines: Lines, catalogue: Catalogue
) -> Iterator[pl.DataFrame]:
    """The measured cells of the chosen lines' complete tests."""
    for kind, tests in complete.items():
        tests = tests.filter(is_chosen.gather(tests["row"]))
        rows = lines.rows[tests["row"]].select(pl.exclude(tests.columns))
        own = (
            pl.when(~assumed(name)).then(name) for name in CONTEXT if name in tests and tests[name].count()
        )
        tests = with_columns_of(tests.with_columns(own), {name: lines.rows.schema[name] for name in CONTEXT})
        tests = tests.hstack(rows.select(pl.exclude(CONTEXT)))
        for name in observed_in(catalogue.calculations[kind], catalogue):
            layouts = [key for key, layout in lines.layouts.items() if name in layout.inputs]
            if layouts and tests.height:
                is_given = pl.col("layout_id").is_in(layouts) & has_value(name, tests) & ~assumed(name)
                yield tests.filter(is_given).select(
                    *_OF_TEST,
                    *CONTEXT,
                    **values_of(name, tests, catalogue),
                    kind=pl.lit(kind),
                    assumed_inputs="assumed_inputs",
                )


def has_value(name: str, rows: pl.DataFrame) -> pl.Expr:
    return given([name], [each for each in rows.columns if not each.endswith("_unreadable")])


def _temperatures(singles: pl.DataFrame, catalogue: Catalogue) -> Iterator[pl.DataFrame]:
    """A delivery's temperature is an observation that stands or falls with its volume."""
    for name in DELIVERY_TEMPERATURES:
        deliveries = singles.filter(_PROPERTY == DELIVERY, pl.col(name).is_not_null())
        yield deliveries.with_columns(property=pl.lit(name, catalogue.property_type), value=name)


def own_ids(rows: pl.Series, properties: pl.Series, lines: Lines) -> pl.Series:
    """The id of a cell is that of its row, plus its place among the row's observations."""
    names, layouts = properties.dtype.categories.to_list(), lines.layouts  # type: ignore[attr-defined]
    places = pl.Series(
        (
            each.observed.index(name) if name in each.observed else 0
            for each in layouts.values()
            for name in names
        ),
        dtype=pl.Int64,
    )
    layout_no = pl.Series(list(layouts), dtype=pl.Int32).search_sorted(lines.rows["layout_id"].gather(rows))
    return lines.rows["row_id"].gather(rows) + places.gather(
        layout_no * len(names) + properties.to_physical()
    )


def _with_day_and_id(cells: pl.DataFrame, lines: Lines) -> pl.DataFrame:
    """An observation has the id of its cell in the first row that gave its test."""
    ids = own_ids(cells["first_row"], cells["property"], lines)
    return cells.with_columns(observation_id=ids, day=pl.col("tested_at").dt.date())


def _with_ids(cells: pl.DataFrame, lines: Lines) -> pl.DataFrame:
    """Give the cells that are one observation one id, and mark the one that `is_shown`."""
    if not (cells["kind"].count() or cells["end_reason"].count()):
        return cells.with_columns(is_shown=True)
    is_single, path, rank = _KIND.is_null(), lines.of_file("path_no"), lines.of_file("rank")
    cells = cells.with_row_index("order").with_columns(own_id=_ID)

    # A single is corrected by a complete test in a later version of its file, as when a blank is filled in.
    same = [*SAME_TEST, "replicate", "property"]
    later = cells.filter(_IS_CURRENT, ~is_single).select(
        *same, path=path, later_rank=rank, place=lines.place()
    )
    later = later.sort("later_rank").unique([*same, "path"], keep="last")
    cells = cells.with_columns(path=path).join(
        later, on=[*same, "path"], how="left", nulls_equal=True, maintain_order="left"
    )
    corrected = pl.when(is_single, pl.col("later_rank") > rank).then(
        message("corrected_by", place=pl.col("place"))
    )
    cells = cells.with_columns(pl.col("end_reason").fill_null(corrected))

    # A cell that a correction of its row left as it was keeps its id.
    unchanged = (*_SAME_VALUE, "file_replicate")
    overrules = pl.col("replicate_given") | (pl.col("tested_at").dt.time() != datetime.time()).fill_null(
        False
    )
    cells = cells.with_columns(lineage=pl.when(~overrules.any().over(unchanged)).then("path"))
    inherited = pl.col("own_id").min().over(*unchanged, "lineage", "instrument")
    cells = cells.with_columns(observation_id=inherited)
    current, ended = cells.filter(_IS_CURRENT), cells.filter(~_IS_CURRENT)

    # One value may be part of several methods' tests, and be given as a single too.
    is_carried = (~is_single).any().over(*_SAME_VALUE, "replicate")
    current = current.with_columns(
        same=pl.when(is_carried)
        .then(pl.col("order").min().over(*_SAME_VALUE, "replicate"))
        .otherwise("order")
    )
    current = current.with_columns(pl.col("same").min().over("row_id", "property"))
    current = current.with_columns(
        _ID.min().over("same"),
        pl.col("own_id").min().over("same"),
        is_shown=pl.col("same").is_first_distinct(),
    )
    keeps_id = pl.col("same") == pl.col("same").sort_by("own_id").first().over(_ID)
    current = current.with_columns(observation_id=pl.when(keeps_id).then(_ID).otherwise("own_id"))
    is_shown = ~_ID.is_in(current["observation_id"].implode()) & _ID.is_first_distinct()
    ended = ended.sort(rank, "order", descending=[True, False]).with_columns(is_shown=is_shown)
    return stacked([current, ended]).drop("order", "own_id", "path", "later_rank", "place", "lineage", "same")


def _flags(current: pl.DataFrame, rejections: pl.DataFrame, lines: Lines) -> Iterator[pl.DataFrame]:
    """What was assumed in reading an observation, and what other files say of it."""
    column, name = pl.col("column"), _PROPERTY.cast(pl.String)
    notes = current.select("row", "sample_id", _ID, _PROPERTY).join(lines.notes, on="row")
    is_about = (column == name) | column.is_in(IDENTITY) | (column.is_in(CONTEXT[1:]) & (name == DELIVERY))
    yield notes.filter(is_about, pl.col("code") != "CONVERTED_INPUT").select(
        "sample_id", _ID, "code", "severity", "message"
    )
    lost_alone = rejections.filter(pl.col("methods").is_null(), ~pl.col("awaits_input"))
    singles = current.filter(_KIND.is_null()) if lost_alone.height else current.clear()
    singles = singles.with_columns(
        said=rejected_again(singles.with_columns(cost=name), lost_alone, SAME_TEST, lines)
    )
    yield _flag(singles, "POSSIBLE_CORRECTION", "warning", pl.col("said"))
    yield from record_flags(current, "observation_id", of_input=True)


def record_flags(tests: pl.DataFrame, key: str, *, of_input: bool = False) -> Iterator[pl.DataFrame]:
    """The flags that `Records.without_repeats` found."""
    amended = pl.col("amended")
    yield _flag(
        tests, "AMENDED", "note", message("input_replaces" if of_input else "replaces", place=amended), key
    )
    yield _flag(tests, "POSSIBLE_CORRECTION", "warning", pl.col("may_be_corrected"), key)
    dropped = tests.filter("is_missing").explode("dropped", empty_as_null=False)
    yield _flag(dropped, "MISSING_FROM_SOURCE", "warning", pl.col("dropped"), key)


def _flag(
    rows: pl.DataFrame, code: str, severity: str, said: pl.Expr, key: str = "observation_id"
) -> pl.DataFrame:
    (source,) = said.meta.root_names()
    flagged = rows.select("sample_id", key, source).drop_nulls(source)
    return flagged.select("sample_id", key, code=pl.lit(code), severity=pl.lit(severity), message=said)
