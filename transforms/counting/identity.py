"""What it means when a test turns up again: a repeat, a correction, or possibly either.

The outcome follows from the set of files and their modification times, and not from the order of loading.
"""

import datetime
from collections.abc import Sequence

import polars as pl

from schemas.columns import below_limit
from schemas.messages import message
from schemas.spelling import method_key
from transforms.basis import Basis
from transforms.calculation import Calculation
from transforms.counting.lines import (
    CONTEXT,
    DESCRIBING,
    SAME_SINGLE,
    Lines,
    stacked,
    with_columns_of,
    with_methods,
)
from transforms.counting.tests import identity_of
from transforms.inputs import Inputs, assumed
from transforms.sorted_groups import hash_of

PLACE = ("file_id", "sheet", "source_row")
_SINGLE_VALUES = ("value", "text", "below_limit", "above_limit", "measured_value", "measured_at_c", *CONTEXT)
_STATE: dict[str, pl.DataType] = {
    **dict.fromkeys(("end_reason", "amended", "may_be_corrected"), pl.String()),
    "dropped": pl.List(pl.String),
}
_TEST, _RANK, _PLACE = pl.col("test_id"), pl.col("rank"), pl.col("place")


class Records:
    """Compares the tests of one kind at a time, and remembers which lines gave a new one."""

    def __init__(self, lines: Lines, basis: Basis) -> None:
        self._lines, self._facts, self._settings = lines, lines.facts, basis.config.input
        self._new: list[pl.Series] = []
        self._repeats: list[pl.Series] = []
        self._retracted = [
            pl.DataFrame(schema={"line_id": pl.Int64, "is_repeat": pl.Boolean, "is_kept": pl.Boolean})
        ]
        files = self._facts.files
        is_void = files["is_cut_short"] | files["retraction"].is_not_null()
        self._is_questioned = (
            pl.col("is_stale")
            | pl.col("retraction").is_not_null()
            | pl.lit(is_void).gather("file_id")
            | pl.col("row_id").is_in(self._facts.dropped["row_id"].implode())
        )
        other_file = (pl.col("file_id").diff() != 0) & (pl.col("sample_no").diff() == 0)
        self._has_several_files = bool(lines.rows.select(other_file.any()).item())

    def is_repeated(self) -> pl.Series:
        """Whether each line only gave tests that another file had given."""
        return self._lines.marked(*self._repeats) & ~self._lines.marked(*self._new)

    def retracted_lines(self) -> pl.DataFrame:
        """Lines that repeat a retracted test, or whose file is retracted while their test `is_kept`."""
        return pl.concat(self._retracted)

    def without_repeats(self, tests: pl.DataFrame, calculation: Calculation | None) -> pl.DataFrame:
        """One row for each distinct test of a calculation, or for each distinct single.

        It gains these columns, and shows the place where it was first given and the latest description.

        test_id, first_row: the line that was stored first.
        end_reason: why it no longer counts, if so.
        amended: the place of what it replaces.
        may_be_corrected: what it may replace, or be replaced by.
        dropped, is_missing, is_replaced: the flags of the logs that no longer have it.
        file_replicate, last_rank: its number in its file, and the rank of the last file that gives it.
        """
        same = identity_of(calculation) if calculation else [*SAME_SINGLE, "measured_as"]
        tests = with_columns_of(tests, _STATE).with_columns(
            test_id="line_id",
            first_row="row",
            file_replicate="replicate",
            last_rank=self._lines.of_file("rank"),
            is_missing=False,
            is_replaced=False,
            is_restated=False,
        )
        is_contested = self._contested(tests, same)
        self._new.append(tests["row"].filter(~is_contested))
        if not is_contested.any():
            return tests
        highest = tests.join(tests.filter(is_contested), on=same, how="semi", nulls_equal=True)
        highest = highest.group_by(same).agg(highest_replicate=pl.col("replicate").max())
        contested = tests.filter(is_contested).join(
            highest.with_row_index("series"), on=same, nulls_equal=True
        )
        decided = self._decided(contested.sort("line_id").with_row_index("key"), calculation)
        return stacked([tests.filter(~is_contested), decided.select(tests.columns)]).sort(
            "row", maintain_order=True
        )

    def _contested(self, tests: pl.DataFrame, same: Sequence[str]) -> pl.Series:
        """Most tests are given once, by a file that counts, and leave nothing to decide."""
        is_questioned = tests.select(self._is_questioned).to_series()
        if not (self._has_several_files or is_questioned.any()):
            return is_questioned
        return is_questioned | tests.select(hash_of(*same, "replicate").is_duplicated()).to_series()

    def _decided(self, tests: pl.DataFrame, calculation: Calculation | None) -> pl.DataFrame:
        # Values are compared as the files gave them, whatever the defaults were.
        values = [pl.col(name) for name in _SINGLE_VALUES]
        if calculation:
            values = [_as_given(name) for name in calculation.value_columns]
        first = pl.col("key").min()
        same = ["series", "replicate"]
        if calculation is None and tests["test_methods"].count():
            # Files that name different methods give two tests. A file's later version may mend its method.
            tests = with_methods(tests).with_columns(path=self._lines.of_file("path_no"))
            latest = method_key(pl.col("method")).sort_by("last_rank", "line_id").drop_nulls().last()
            tests = tests.with_columns(method=latest.over(*same, "path"))
            tests = tests.with_columns(pl.col("method").fill_null(pl.col("method").min().over(same))).drop(
                "path"
            )
            same.append("method")
        tests = tests.with_columns(identity=first.over(same))
        tests = tests.with_columns(test_id=first.over("identity", *values))
        is_new = pl.col("file_id") == pl.col("file_id").gather("test_id")
        self._new.append(tests.filter(is_new)["row"])
        self._repeats.append(tests["row"])

        dropped = self._dropped(tests, calculation)
        lines = self._with_voids(tests, dropped)
        longer = _with_more_inputs(tests, calculation) if calculation else None
        states = resolve(lines if longer is None else _as_repeats_of_longer(lines, longer))
        is_repeat = ~is_new & pl.col("retraction").is_not_null().gather("test_id")
        is_current = _TEST.is_in(states.filter(pl.col("end_reason").is_null())["test_id"].implode())
        is_kept = self._lines.of_file("retraction").is_not_null() & is_current
        told = tests.select("line_id", is_repeat=is_repeat, is_kept=is_kept)
        self._retracted.append(told.filter(pl.col("is_repeat") | pl.col("is_kept")))
        # A test is read from the earliest of its own lines that counts.
        best = lines.sort(pl.col("void").is_not_null(), _RANK, -pl.col("line_id")).unique(
            "test_id", keep="first"
        )
        own = tests[best["key"]].with_columns(
            test_id=best["test_id"],
            first_line=tests["line_id"].gather(best["test_id"]),
            first_row=tests["row"].gather(best["test_id"]),
        )
        flags = (
            dropped.filter(~pl.col("is_copy"))
            .group_by("test_id")
            .agg(pl.col("is_replaced").any(), dropped=pl.col("message").sort())
        )
        own = own.drop("dropped", "is_replaced").join(flags, on="test_id", how="left")
        own = own.join(states, on="test_id", suffix="_now")
        return own.with_columns(
            *(pl.col(f"{name}_now").alias(name) for name in states.columns if name != "test_id"),
            pl.col("is_replaced").fill_null(False),
            is_restated=pl.any_horizontal(
                pl.col(name).ne_missing(pl.col(f"{name}_now")) for name in DESCRIBING
            ),
            is_missing=pl.col("dropped").is_not_null(),
            test_id="first_line",
        )

    def _dropped(self, tests: pl.DataFrame, calculation: Calculation | None) -> pl.DataFrame:
        """For each test, the paths that have dropped one of its cells and not given it again since."""
        lines, cell = tests.select("test_id", "row_id", "file_id", "^property$"), pl.col("cell")
        found = lines.join(self._facts.dropped.rename({"property": "cell"}), on="row_id")
        is_own = cell == pl.col("property").cast(pl.String)
        if calculation:
            is_own = cell.is_in([name for name in calculation.inputs if name not in calculation.advisory])
        again = lines.join(self._facts.versions, on="file_id").group_by("test_id", log="path")
        return (
            found.filter(cell.is_null() | is_own)
            .join(again.agg(last_turn=pl.col("turn").max()), on=["test_id", "log"], how="left")
            .filter(pl.col("last_turn").fill_null(0) < pl.col("turn"))
            .sort("turn", "message")
            .unique(["test_id", "log", "path"], keep="last")
        )

    def _with_voids(self, tests: pl.DataFrame, dropped: pl.DataFrame) -> pl.DataFrame:
        """Each line under each of its paths, with `void`: why it no longer counts, if so."""
        of_file, is_stale = self._lines.of_file, pl.col("is_stale")
        removed = dropped if self._settings.removed_rows == "retract" else dropped.clear()
        removed = removed.select("test_id", "path", removal=message("removed", file=pl.col("path"))).unique()
        has_time = (pl.col("tested_at").dt.time() != datetime.time()).fill_null(False)
        # What a new reading of a file no longer finds was misread, and so was whatever the path's earlier
        # versions gave in its place. Otherwise a value that it had corrected would come back.
        was_misread = is_stale | (pl.col("misread").max().over("identity", "path") > _RANK)
        return (
            tests.select(
                *("key", "line_id", "test_id", "identity", "series", "replicate", "highest_replicate"),
                *(*PLACE, *DESCRIBING, is_stale, of_file("rank"), of_file("source_file")),
                pl.col("retraction").min().over(_TEST),
                place=self._lines.place(),
                overrules=pl.col("replicate_given") | has_time | (self._settings.resent_rows == "correct"),
                misread=pl.when(is_stale.all().over(_TEST, "file_id")).then(of_file("rank")),
            )
            .join(self._facts.versions.filter("corrects").select("file_id", "path").unique(), on="file_id")
            .join(removed, on=["test_id", "path"], how="left")
            .with_columns(
                void=pl.coalesce(
                    "retraction",
                    pl.when(of_file("is_cut_short")).then(message("cut_short")),
                    message("retracted", text=of_file("retraction")),
                    "removal",
                    pl.when(was_misread).then(message("read_again")),
                )
            )
        )


def _as_given(name: str) -> pl.Expr:
    return (
        pl.col(name).fill_null(False) if name.endswith("_below_limit") else pl.when(~assumed(name)).then(name)
    )


def _with_more_inputs(tests: pl.DataFrame, calculation: Calculation) -> pl.DataFrame | None:
    """Each `test_id` with a `longer_test`: the same, with further inputs that the result does not use."""
    rivals = tests.filter(pl.col("key") == _TEST).filter(pl.len().over("identity") > 1)
    if rivals.is_empty():
        return None
    rivals = rivals.with_columns(map(_as_given, calculation.value_columns))
    names = [name for name in calculation.value_columns if not name.endswith("_below_limit")]
    inputs = Inputs(calculation, rivals.columns)
    figures = {
        name: pl.struct(name, f"^{below_limit(name)}$").hash() + pl.when(pl.col(name).is_not_null()).then(0)
        for name in names
    }
    used = [pl.when(inputs.used(name)).then(figure).alias(name) for name, figure in figures.items()]
    rivals = rivals.select(_TEST, **figures, alike=_TEST.min().over("identity", *used))
    rivals = rivals.with_columns(given=pl.sum_horizontal(pl.col(names).is_not_null()))
    pairs = rivals.join(rivals, on="alike").filter(
        pl.col("given") < pl.col("given_right"),
        *(pl.col(name).is_null() | (pl.col(name) == pl.col(f"{name}_right")) for name in names),
    )
    return pairs.group_by(_TEST).agg(longer_test=pl.col("test_id_right").sort_by("given_right").last())


def _as_repeats_of_longer(lines: pl.DataFrame, longer: pl.DataFrame) -> pl.DataFrame:
    """Within one path, an input that comes or goes is a correction like any other."""
    live = lines.filter(pl.col("void").is_null())
    paths = live.group_by(_TEST).agg(pl.col("path"), longer_file=pl.col("source_file").min())
    folded = (
        longer.join(paths.drop("longer_file"), on="test_id")
        .join(paths, left_on="longer_test", right_on="test_id")
        .filter(pl.col("path").list.set_intersection("path_right").list.len() == 0)
        .drop("path", "path_right")
    )
    moved = live.join(folded, on="test_id").with_columns(test_id="longer_test")
    left = lines.join(folded, on="test_id", how="left")
    left = left.with_columns(pl.col("void").fill_null(message("more_inputs", file=pl.col("longer_file"))))
    return pl.concat([left, moved]).drop("longer_test", "longer_file")


def resolve(lines: pl.DataFrame) -> pl.DataFrame:
    """Decide which tests of each identity are current, from the lines that give them."""
    lines = lines.sort(_RANK, "line_id", "path")
    origin = pl.col("identity", "series", "replicate", "highest_replicate", "rank", "place", *PLACE).first()
    described = pl.col(DESCRIBING).drop_nulls().last()
    live = _with_corrections(lines.filter(pl.col("void").is_null()))
    given = live.group_by(_TEST, maintain_order=True).agg(
        origin,
        described,
        last_rank=_RANK.max(),
        corrected_by=pl.col("corrected_by").drop_nulls().first(),
        replaces=pl.col("replaces").drop_nulls().last(),
    )
    given = given.with_columns(
        end_reason=message("corrected_by", place=pl.col("corrected_by")),
        amended="replaces",
    )
    withdrawn = lines.join(given, on="test_id", how="anti", maintain_order="left").group_by(_TEST)
    is_current = pl.col("end_reason").is_null()
    states = [
        _with_doubts(given.filter(is_current)),
        given.filter(~is_current),
        withdrawn.agg(origin, described, end_reason=pl.col("void").last()),
    ]
    return stacked(states).select(
        _TEST, "end_reason", "replicate", *PLACE, *DESCRIBING, "amended", "may_be_corrected", "last_rank"
    )


def _with_corrections(live: pl.DataFrame) -> pl.DataFrame:
    """A test ends when a file later than all its own overrules it, or is a version of one of them."""
    overrules, last_rank, same_path = pl.col("overrules"), pl.col("last_rank"), ("identity", "path")
    live = live.with_columns(last_rank=_RANK.max().over(_TEST)).with_columns(
        corrected_by=pl.when(pl.when(overrules).then(_RANK).max().over("identity") > last_rank)
        .then(pl.when(overrules).then(_PLACE).drop_nulls().last().over("identity"))
        .when(_RANK.max().over(same_path) > last_rank)
        .then(_PLACE.last().over(same_path))
    )
    has_ended = pl.col("corrected_by").is_not_null().any().over(_TEST)
    # Filling forward in order of rank finds the nearest earlier line of a test that ended.
    nearest = pl.col("ended_place").forward_fill()
    return live.with_columns(ended_place=pl.when(has_ended).then(_PLACE)).with_columns(
        replaces=pl.when(overrules).then(nearest.over("identity")).otherwise(nearest.over(same_path))
    )


def _with_doubts(current: pl.DataFrame) -> pl.DataFrame:
    """Where several tests of one identity stay, the later ones become further replicates."""
    identity, series = pl.col("identity"), pl.col("series")
    is_later = identity.eq_missing(identity.shift(1))
    other = pl.when(is_later).then(_PLACE.shift(1)).when(is_later.shift(-1)).then(_PLACE.shift(-1))
    later_so_far = is_later.cum_sum()
    before_series = pl.when(series.ne_missing(series.shift(1))).then(later_so_far).forward_fill()
    advice = message("if_one_corrects", setting='[input] resent_rows = "correct"')
    return current.sort("series", "replicate", "rank").with_columns(
        replicate=pl.when(is_later)
        .then(pl.col("highest_replicate") + later_so_far - before_series)
        .otherwise("replicate")
        .cast(pl.Int32),
        may_be_corrected=message("then_advice", message=message("other_values", place=other), advice=advice),
    )
