"""The flags that need a person. Each is said once for a lab's tests of a day, and not for each replicate."""

from collections.abc import Iterator

import polars as pl

from schemas.messages import message, without_figures
from schemas.outcomes import KINDS_OF_FLAGS
from transforms.catalogue import Catalogue
from transforms.concerns.words import labels
from transforms.counting.lines import stacked, with_columns_of
from transforms.judging.final_values import FinalValues

_NEEDS_A_PERSON = pl.col("code").is_in([*KINDS_OF_FLAGS]) & (pl.col("severity") != "note")
_OF_DAY = ("sample_id", "lab_no", "tested_on", "kind")
# Their messages say what they are about, and stand on a result as well as on its inputs.
_SPEAKS_FOR_ITSELF = pl.col("kind").is_in(["out_of_control", "changed_value"])
_MESSAGE, _PROPERTY = pl.col("message"), pl.col("property")


def of_flags(final: FinalValues, catalogue: Catalogue) -> Iterator[pl.DataFrame]:
    found = [*_on_observations(final, catalogue), *_on_results(final, catalogue)]
    if not found:
        return
    flags = stacked(found).with_columns(kind=pl.col("code").replace_strict(KINDS_OF_FLAGS))
    if (named := flags.filter(_SPEAKS_FOR_ITSELF)).height:
        measured = _PROPERTY.filter("is_measured")
        # Two rows that may correct each other each name the other, and that is one concern.
        about = pl.when(code="OUT_OF_CONTROL").then(_MESSAGE).otherwise("code").alias("cause")
        yield (
            named.group_by(*_OF_DAY, about)
            .agg(
                pl.when(measured.n_unique() == 1).then(measured.first()),
                _MESSAGE.min(),
                figures=_MESSAGE.unique().sort().str.join(""),
            )
            .drop("cause")
        )
    same = [*_OF_DAY, "property", "about"]
    others = flags.filter(~_SPEAKS_FOR_ITSELF)
    is_shared = others.select(pl.struct(same).hash().is_duplicated()).to_series()
    merged = (
        others.filter(is_shared)
        .sort(_MESSAGE)
        .filter(pl.struct(*same, without_figures(_MESSAGE)).is_first_distinct())
        .group_by(same)
        .agg(pl.col("term").first(), _MESSAGE.str.join("; "))
    )
    yield stacked([others.filter(~is_shared), merged]).select(
        *same, message=message("about", term=pl.col("term"), reason=_MESSAGE)
    )


def _on_observations(final: FinalValues, catalogue: Catalogue) -> Iterator[pl.DataFrame]:
    flags = final.observation_flags
    if flags.height and (flags := flags.filter(_NEEDS_A_PERSON)).height:
        flags = with_columns_of(flags, {"quantity": pl.String()}).select(
            "observation_id", "code", _MESSAGE, "quantity"
        )
        name = pl.coalesce("quantity", _PROPERTY.cast(pl.String))
        yield flags.join(final.observations, on="observation_id").select(
            *("sample_id", "lab_no", "code", _MESSAGE),
            tested_on="day",
            property=name,
            term=labels(name, catalogue),
            about=pl.lit(None, pl.String),
            is_measured=True,
        )


def _on_results(final: FinalValues, catalogue: Catalogue) -> Iterator[pl.DataFrame]:
    for name, results in final.results.items():
        if results.flags.is_empty() or (flags := results.flags.filter(_NEEDS_A_PERSON)).is_empty():
            continue
        calculation = catalogue.calculations[name]
        only = calculation.quantities[0].name if len(calculation.quantities) == 1 else None
        tests = results.rows.select("row", "sample_id", "lab_no", "tested_at", "end_reason")
        flags = flags.select("row", "code", _MESSAGE, "quantity").join(tests, on="row")
        quantity = pl.col("quantity").fill_null(pl.lit(only, pl.String))
        yield flags.filter(pl.col("end_reason").is_null()).select(
            *("sample_id", "lab_no", "code", _MESSAGE),
            tested_on=pl.col("tested_at").dt.date(),
            property=quantity,
            term=labels(quantity, catalogue).fill_null(calculation.title),
            about=pl.lit(name),
            is_measured=False,
        )
