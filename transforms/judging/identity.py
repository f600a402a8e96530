"""What it means when an identity turns up again: a repeat, a correction, or possibly either.

The outcome is a function of the set of files and their modification times, so it cannot depend on the
order of loading.
"""

from collections.abc import Sequence
from functools import reduce

import polars as pl

from schemas.columns import DESCRIPTION, below_limit
from schemas.frames import Faults, Frame, Sightings, Standings, empty
from transforms.calculation import Calculation
from transforms.inputs import Inputs


def hash_of(*names: str) -> pl.Expr:
    """One number for the values of several columns. It is quicker than the hash of a struct."""
    first, *others = (pl.col(name) for name in names)
    return reduce(lambda so_far, column: so_far.hash() ^ column.hash(1), others, first.hash(2))


def number_replicates(rows: pl.DataFrame, calculation: Calculation) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give each row a `replicate`, in file order where it has none, and find numbers given twice."""
    parts = ["file_id", calculation.subject]
    if calculation.of_samples:
        parts += ["tester", "tested_at", *calculation.extra_identity]
    key = hash_of(*(name for name in parts if name in rows.columns))
    number = pl.col("replicate") if "replicate" in rows.columns else pl.lit(None, pl.Int32)
    if not calculation.of_samples:
        number = pl.lit(1, pl.Int32)
    rows = rows.with_columns(replicate=number, replicate_given=number.is_not_null())

    numbered = pl.col("replicate_given")
    keyed = rows.select("row", "replicate", numbered, key=key)
    if not rows["replicate_given"].any():
        return rows.with_columns(replicate=_places(keyed["key"])), empty(Faults)
    if not rows["replicate_given"].all():
        after_given = pl.col("replicate").max().over("key").fill_null(0) + (~numbered).cum_sum().over("key")
        rows = rows.with_columns(keyed.select(pl.col("replicate").fill_null(after_given).cast(pl.Int32)))
    return rows, _given_twice(rows, keyed.filter(numbered), calculation)


def _places(keys: pl.Series) -> pl.Series:
    """1 for the first row with each key, 2 for the second, and so on."""
    if keys.len() < 2:
        return pl.ones(keys.len(), pl.Int32, eager=True)
    later = keys.to_frame("key").with_row_index().filter(~pl.col("key").is_first_distinct())
    later = later.sort("key", maintain_order=True)
    position, key = pl.int_range(pl.len(), dtype=pl.Int32), pl.col("key")
    second = pl.when(key.ne_missing(key.shift(1))).then(position).forward_fill()
    places = later.select(position - second + 2).to_series()
    return pl.ones(keys.len(), pl.Int32, eager=True).scatter(later["index"], places)


def _given_twice(rows: pl.DataFrame, keyed: pl.DataFrame, calculation: Calculation) -> pl.DataFrame:
    twice = keyed.filter(hash_of("key", "replicate").is_duplicated())
    if twice.is_empty():
        return empty(Faults)
    place = pl.format("row {}", "source_row") + pl.format(" of sheet '{}'", "sheet").fill_null("")
    subject = pl.col(calculation.subject)
    what = pl.format("replicate {} of {}", "replicate", subject) if calculation.of_samples else subject
    return (
        twice.join(rows.select("row", "sheet", "source_row", subject), on="row", maintain_order="left")
        .with_columns(first=place.first().over("key", "replicate"))
        .filter(~pl.struct("key", "replicate").is_first_distinct(), subject.is_not_null())
        .select(
            "row",
            column=pl.lit("replicate" if calculation.of_samples else calculation.subject),
            reason=pl.format("{} is already given in {}", what, "first"),
        )
    )


def find_originals(rows: pl.DataFrame, value_columns: Sequence[str]) -> pl.DataFrame:
    """Add `original_id`: the first stored measurement with the same `identity` and values."""
    return rows.with_columns(original_id=pl.col("measurement_id").min().over("identity", *value_columns))


def with_fuller(rows: pl.DataFrame, calculation: Calculation) -> pl.DataFrame:
    """Add `fuller_id`: a measurement that is the same, and also gives inputs that the result does not use."""
    own = pl.col("measurement_id")
    rivals = rows.filter(own == pl.col("original_id")).filter(pl.len().over("identity") > 1)
    names = [name for name in calculation.value_columns if not name.endswith("_below_limit")]
    if rivals.is_empty():
        return rows.with_columns(fuller_id=pl.lit(None, pl.Int64))
    inputs = Inputs(calculation, rivals.columns)
    figures = {
        name: pl.struct(name, f"^{below_limit(name)}$").hash() + pl.when(pl.col(name).is_not_null()).then(0)
        for name in names
    }
    used = [
        pl.when(inputs.used(name) | (name not in calculation.inputs)).then(figure).alias(name)
        for name, figure in figures.items()
    ]
    rivals = rivals.select(own, **figures, kin=own.min().over("identity", *used))
    rivals = rivals.with_columns(given=pl.sum_horizontal(pl.col(names).is_not_null()))
    pairs = rivals.join(rivals, on="kin").filter(
        pl.col("given") < pl.col("given_right"),
        *(pl.col(name).is_null() | (pl.col(name) == pl.col(f"{name}_right")) for name in names),
    )
    fullest = pairs.group_by(own).agg(fuller_id=pl.col("measurement_id_right").sort_by("given_right").last())
    return rows.join(fullest, on="measurement_id", how="left")


def as_repeats_of_fuller(sightings: Frame[Sightings], measurements: pl.DataFrame) -> Frame[Sightings]:
    """Within one path, an input that comes or goes is a correction like any other."""
    live = sightings.filter(pl.col("void").is_null())
    folded = measurements.select("measurement_id", "fuller_id").drop_nulls()
    if folded.is_empty():
        return sightings
    paths = live.group_by("measurement_id").agg(pl.col("path"), fuller_file=pl.col("source_file").min())
    folded = (
        folded.join(paths.drop("fuller_file"), on="measurement_id")
        .join(paths, left_on="fuller_id", right_on="measurement_id")
        .filter(pl.col("path").list.set_intersection("path_right").list.len() == 0)
        .drop("path", "path_right")
    )
    moved = live.join(folded, on="measurement_id").with_columns(measurement_id="fuller_id")
    reason = pl.format("{} gives the same test with more inputs", "fuller_file")
    left = sightings.join(folded, on="measurement_id", how="left").with_columns(
        pl.col("void").fill_null(reason)
    )
    return pl.concat([left, moved]).drop("fuller_id", "fuller_file")


def resolve(sightings: Frame[Sightings]) -> Frame[Standings]:
    """Decide which measurements of each identity are current."""
    place = pl.format("{} row {}", "source_file", "source_row")
    sightings = sightings.with_columns(place=place).sort("rank")
    live = _with_supersession(sightings.filter(pl.col("void").is_null()))
    origin = pl.col("identity", "series", "replicate", "highest_replicate", "rank", "place")
    provenance = pl.col("file_id", "sheet", "source_row").first()
    standing = live.group_by("measurement_id", maintain_order=True).agg(
        origin.first(),
        provenance,
        pl.col(DESCRIPTION).drop_nulls().last(),
        end_reason="corrected by " + pl.col("superseded_by").drop_nulls().first(),
        amended="replaces other values from " + pl.col("supersedes").drop_nulls().last(),
    )
    withdrawn = (
        sightings.join(standing, on="measurement_id", how="anti", maintain_order="left")
        .group_by("measurement_id")
        .agg(origin.first(), provenance, end_reason=pl.col("void").last())
    )
    is_current = pl.col("end_reason").is_null()
    return pl.concat(
        [_with_doubts(standing.filter(is_current)), standing.filter(~is_current), withdrawn], how="diagonal"
    ).select(
        "measurement_id",
        "end_reason",
        "replicate",
        "file_id",
        "sheet",
        "source_row",
        *DESCRIPTION,
        "amended",
        "possible_correction",
    )


def _with_supersession(live: pl.DataFrame) -> pl.DataFrame:
    """A measurement ends when a file later than all its own corrects it, or is a version of one of them."""
    rank, place, last_rank = pl.col("rank"), pl.col("place"), pl.col("last_rank")
    same_path = ("identity", "path")
    corrects = pl.col("corrects")
    live = live.with_columns(last_rank=rank.max().over("measurement_id")).with_columns(
        superseded_by=pl.when(pl.when(corrects).then(rank).max().over("identity") > last_rank)
        .then(pl.when(corrects).then(place).drop_nulls().last().over("identity"))
        .when(rank.max().over(same_path) > last_rank)
        .then(place.last().over(same_path))
    )
    ended = pl.col("superseded_by").is_not_null().any().over("measurement_id")
    # Filling forward in order of rank finds the nearest earlier sighting of a measurement that ended.
    return live.with_columns(ended_place=pl.when(ended).then(place)).with_columns(
        supersedes=pl.when(corrects)
        .then(pl.col("ended_place").forward_fill().over("identity"))
        .otherwise(pl.col("ended_place").forward_fill().over(same_path))
    )


def _with_doubts(current: pl.DataFrame) -> pl.DataFrame:
    """Where several measurements of one identity stay, the later ones become further replicates."""
    place, identity, series = pl.col("place"), pl.col("identity"), pl.col("series")
    is_later = identity.eq_missing(identity.shift(1))
    other = pl.when(is_later).then(place.shift(1)).when(is_later.shift(-1)).then(place.shift(-1))
    later_so_far = is_later.cum_sum()
    before_series = pl.when(series.ne_missing(series.shift(1))).then(later_so_far).forward_fill()
    return current.sort("series", "replicate", "rank").with_columns(
        replicate=pl.when(is_later)
        .then(pl.col("highest_replicate") + later_so_far - before_series)
        .otherwise("replicate")
        .cast(pl.Int32),
        possible_correction=pl.format(
            "{} has other values for the same sample, lab, operator and date; both are kept as "
            'replicates. If one corrects the other, retract it or set [input] resent_rows = "correct"',
            other,
        ),
    )
