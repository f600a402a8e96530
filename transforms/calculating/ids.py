"""A result that comes out as before keeps its id. Any other ends, and history says why."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from schemas.columns import DESCRIPTION
from schemas.frames import empty
from schemas.messages import message
from schemas.outcomes import Checks
from transforms.basis import Basis, Earlier
from transforms.calculation import Calculation
from transforms.counting.identity import PLACE
from transforms.counting.lines import stacked, with_columns_of
from transforms.counting.observations import Observations
from transforms.counting.rejections import is_open
from transforms.registry import wanted_for

_ID, _REASON = pl.col("result_id"), pl.col("end_reason")
_NAMING = ("sample_id", "lab_no", "operator_no", "tested_at", "replicate")
_IS_ASSEMBLED = pl.col("assembled").is_not_null()
ENDINGS = {
    "result_id": pl.Int64(),
    "end_reason": pl.String(),
    "successor_id": pl.Int64(),
    "is_rejected": pl.Boolean(),
}
_ABSENT = {
    **dict.fromkeys(("assembled", "is_recomputed", "is_missing", "is_replaced"), pl.Boolean()),
    "test_id": pl.Int64(),
}


@dataclass(frozen=True)
class Results:
    """One calculation's results, with their flags and the observations of the assembled ones, by `row`.

    endings: the results that go to history, with the columns `ENDINGS`.
    """

    rows: pl.DataFrame
    flags: pl.DataFrame
    inputs: pl.DataFrame
    endings: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=ENDINGS))
    checks: pl.DataFrame = field(default_factory=lambda: empty(Checks))


def with_ids(
    calculation: Calculation,
    fresh: Results,
    earlier: Earlier,
    next_id: int,
    observations: Observations,
    rejections: pl.DataFrame,
    basis: Basis,
) -> tuple[Results, int]:
    """The results with their `result_id` and `run_id`, and the next id that is free."""
    stored = earlier.results.get(calculation.name)
    rows = fresh.rows
    if rows.is_empty():
        assert stored is not None
        rows = stored.clear().drop("result_id", "run_id", "is_recomputed").with_row_index("row")
    rows = with_columns_of(rows, _ABSENT).with_columns(
        result_id=pl.lit(None, pl.Int64), run_id=pl.lit(None, pl.Int32)
    )
    if stored is not None:
        kept = _unchanged(calculation, stored, Results(rows, fresh.flags, fresh.inputs), earlier)
        rows = rows.drop("result_id", "run_id", "is_recomputed").join(
            kept, on="row", how="left", maintain_order="left"
        )

    # Each quantity has an id of its own.
    step, is_new = max(len(calculation.quantities), 1), _ID.is_null()
    count = rows["result_id"].null_count()
    rows = rows.with_columns(
        _ID.fill_null((is_new.cum_sum().cast(pl.Int64) - 1) * step + next_id),
        pl.col("run_id").fill_null(basis.run_id),
        is_new=is_new,
    )
    # A test that was corrected before its result was ever published is history too.
    endings = [rows.filter("is_new", _REASON.is_not_null()).select(_ID, _REASON)]
    if stored is not None:
        current = stored.filter(_REASON.is_null())
        endings.append(
            rows.drop_nulls("end_reason").join(current, on="result_id", how="semi").select(_ID, _REASON)
        )
        gone = current.join(rows, on="result_id", how="anti", maintain_order="left")
        gone = gone.filter((earlier.published_below > _ID) | pl.col("is_recomputed"))
        causes = earlier.inputs.join(
            observations.ended.select("observation_id", _REASON), on="observation_id"
        )
        replaced = (
            _of_complete(calculation, gone, rows, rejections, basis),
            _of_assembled(calculation, gone, rows, causes, basis),
        )
        endings += [each.filter(earlier.published_below > _ID) for each in replaced]
        successors = replaced[0]["successor_id"]
        rows = rows.with_columns(
            pl.col("is_recomputed").fill_null(pl.when(_ID.is_in(successors.implode())).then(True))
        )
    ended = stacked([pl.DataFrame(schema=ENDINGS), *endings])
    return Results(rows, fresh.flags, fresh.inputs, ended), next_id + count * step


def _unchanged(
    calculation: Calculation, stored: pl.DataFrame, fresh: Results, earlier: Earlier
) -> pl.DataFrame:
    """The `result_id` and `run_id` of each fresh `row` that is in every figure, flag and input as stored."""
    flags = earlier.flags.filter("is_own", calculation=calculation.name)
    before = stored.select(_ID, "run_id", "is_recomputed").hstack(
        _signatures(calculation, stored, flags, earlier.inputs, "result_id")
    )
    after = fresh.rows.select("row").hstack(
        _signatures(calculation, fresh.rows, fresh.flags.filter("is_own"), fresh.inputs, "row")
    )
    # What formats 1 and 2 stored has its messages as text, and other ids for its inputs.
    is_former = pl.lit(stored["is_former"].fill_null(False))
    pairs = after.join(before.with_columns(is_former=is_former), on="outline", maintain_order="left_right")
    pairs = pairs.filter(pl.col("is_former") | (pl.col("details") == pl.col("details_right")))
    return (
        pairs.filter(pl.col("row").is_first_distinct())
        .unique("result_id", keep="first")
        .select("row", _ID, "run_id", "is_recomputed")
    )


def _signatures(
    calculation: Calculation, rows: pl.DataFrame, flags: pl.DataFrame, inputs: pl.DataFrame, key: str
) -> pl.DataFrame:
    """Two hashes of each result: the `outline` of its figures and flags' codes, and its further `details`."""
    dtypes = {**calculation.input_dtypes, **calculation.output_dtypes, "assumed_inputs": pl.String()}
    figures = [name for name in dtypes if name not in (*_NAMING, "lab", "operator", *DESCRIPTION)]
    rows = with_columns_of(rows, {**dtypes, "other_columns": pl.String()})
    # A complete test is known by its id. An assembled one is what it shows.
    shown = (pl.when(_IS_ASSEMBLED).then(name) for name in (*_NAMING, *PLACE, *DESCRIPTION, "other_columns"))
    is_restated = _IS_ASSEMBLED | pl.col("assumed_inputs").is_not_null()
    stored = (
        pl.when(is_restated | (name not in calculation.input_dtypes)).then(pl.col(name).cast(dtypes[name]))
        for name in figures
    )
    compared = rows.select(*stored, *shown, "test_id")
    # Another processor or library version may differ in the last bits.
    compared = compared.with_columns(
        pl.col(pl.Float64).round_sig_figs(12), pl.col(pl.Boolean).fill_null(False)
    )
    outline = compared.hash_rows() ^ _of_parts(rows[key], flags, ["quantity", "code", "severity"])
    details = _of_parts(rows[key], flags, ["quantity", "message"]) ^ _of_parts(
        rows[key], inputs, ["observation_id"]
    )
    return pl.DataFrame({"outline": outline, "details": details})


def _of_parts(keys: pl.Series, parts: pl.DataFrame, names: Iterable[str]) -> pl.Series:
    hashes = parts.select(keys.name, part=parts.select(names).hash_rows()).unique()
    hashes = hashes.group_by(keys.name).agg(pl.col("part").bitwise_xor())
    return keys.to_frame().join(hashes, on=keys.name, how="left", maintain_order="left")["part"].fill_null(0)


def _of_complete(
    calculation: Calculation, gone: pl.DataFrame, rows: pl.DataFrame, rejections: pl.DataFrame, basis: Basis
) -> pl.DataFrame:
    """The results of complete tests that now give other figures, or are rejected."""
    causes = [each.reason for each in basis.catalogue.derivations if each.dependent is calculation]
    cause = pl.lit(causes[0]) if causes and not basis.is_recomputing else message("recomputed")
    cause = cause if wanted_for(basis.config, calculation) else message("switched_off")
    theirs = rejections.filter(is_open(), pl.col("costs").list.contains(calculation.name))
    faults = theirs.group_by(PLACE).agg(fault=pl.col("reason").unique().sort().str.join("; "))
    return (
        gone.filter(~_IS_ASSEMBLED)
        .select(_ID, "test_id", *PLACE)
        .join(rows.select("test_id", successor_id=_ID, ended=_REASON), on="test_id", how="left")
        .join(faults, on=PLACE, how="left", nulls_equal=True)
        .select(
            _ID,
            pl.when(pl.col("ended").is_null()).then("successor_id"),
            end_reason=pl.coalesce(
                "ended", message("recomputed_and_rejected", message=cause, reason=pl.col("fault")), cause
            ),
            is_rejected=pl.col("fault").is_not_null(),
        )
    )


def _of_assembled(
    calculation: Calculation, gone: pl.DataFrame, rows: pl.DataFrame, causes: pl.DataFrame, basis: Basis
) -> pl.DataFrame:
    """An assembled result ends for the reason that one of its determinations did, if any did."""
    reason = "recomputed" if basis.is_recomputing else "assembled_again"
    if not wanted_for(basis.config, calculation):
        reason = "switched_off"
    successors = rows.filter(_IS_ASSEMBLED, "is_new", pl.lit(basis.is_recomputing)).unique(
        _NAMING, keep="first"
    )
    return (
        gone.filter(_IS_ASSEMBLED)
        .select(_ID, *_NAMING)
        .join(causes.group_by(_ID).agg(_REASON.min()), on="result_id", how="left")
        .join(successors.select(*_NAMING, successor_id=_ID), on=_NAMING, how="left", nulls_equal=True)
        .select(_ID, _REASON.fill_null(message(reason)), "successor_id")
    )
