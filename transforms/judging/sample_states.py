"""What is stored for the view `samples`: the materials, what registers say of them, and their outcome."""

import polars as pl

from schemas.columns import REGISTERED
from schemas.frames import Frame, empty
from schemas.outcomes import SampleMaterials
from transforms.basis import Basis
from transforms.counting.lines import stacked
from transforms.judging.samples import Materials

_CONFORMS = pl.col("conforms")


def sample_materials(
    materials: Materials, verdicts: pl.DataFrame, registered: pl.DataFrame
) -> Frame[SampleMaterials]:
    """A register's entry that describes no test is a material too. One conforms if all its verdicts do."""
    tested, said = materials.each, ("registered_on", *REGISTERED, "other_columns")
    if verdicts.height:
        states = verdicts.group_by("material").agg(
            _CONFORMS.all(ignore_nulls=False),
            is_testing=(_CONFORMS.is_null() & (pl.col("n") == 0)).any(),
        )
        tested = tested.join(states, on="material", how="left", maintain_order="left")
    untested = []
    if registered.height:
        entries = registered.drop("row_id", "rival_rows")
        untested = [entries.join(tested, on="registration", how="anti", maintain_order="left")]
        tested = tested.join(registered.select("registration", *said), on="registration", how="left")
    found = stacked([empty(SampleMaterials), tested.with_columns(is_tested=True), *untested])
    return found.with_columns(
        pl.col("is_tested").fill_null(False), is_registered=pl.col("registration").is_not_null()
    )


def with_needs(waiting: pl.DataFrame, materials: Materials, basis: Basis) -> pl.DataFrame:
    """Add `is_needed`. A sample that has a specification needs only the methods that its limits rest on."""
    if materials.limits.is_empty() or waiting.is_empty():
        return waiting.with_columns(is_needed=True)
    needs = {
        each.property.name: basis.catalogue.calculations_behind(each.property.name) for each in basis.limits
    }
    limited = materials.limits.filter(pl.col("sample_id").is_in(waiting["sample_id"].implode())).select(
        "sample_id", "lab_no", needs=pl.col("property").replace_strict(needs, return_dtype=pl.List(pl.String))
    )
    limited = (
        limited.explode("needs", empty_as_null=True).unique().group_by("sample_id", "lab_no").agg("needs")
    )
    found = waiting.join(
        limited, on=["sample_id", "lab_no"], how="left", nulls_equal=True, maintain_order="left"
    )
    return found.with_columns(is_needed=pl.col("needs").list.contains(pl.col("calculation")).fill_null(True))
