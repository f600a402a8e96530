"""Why a material may not pass on a property, whatever its final values are. A failure always stands."""

from collections.abc import Iterable, Iterator

import polars as pl

from transforms.basis import Basis
from transforms.calculating import Calculated
from transforms.converting import DENSITY, SOURCES
from transforms.counting.lines import stacked
from transforms.judging.equivalents import forms_of
from transforms.judging.final_values import FinalValues
from transforms.judging.final_values.calculated import precision_in_use
from transforms.judging.samples import Materials, withholding, withholds

_PROPERTY = pl.col("property")
_NOTHING = pl.DataFrame(schema={"material": pl.UInt32, "property": pl.String})
_DISCORDANT = ("EXCEEDS_REPEATABILITY", "EXCEEDS_REPRODUCIBILITY", "OUTLIER")


def withheld_passes(
    calculated: Calculated, final: FinalValues, materials: Materials, registered: pl.DataFrame, basis: Basis
) -> pl.DataFrame:
    """Each such `material` and `property`, with the first reason as `withheld`."""
    found = [pl.DataFrame(schema={"material": pl.UInt32, "property": pl.String, "withheld": pl.String})]
    if materials.limits.height:
        reasons: dict[str, Iterable[pl.DataFrame]] = {
            "rejected row": (
                *_in_rejected_rows(calculated.rejections, materials, basis),
                *_by_rejected_densities(calculated.rejections, final, materials, basis),
            ),
            "inputs disagree": _from_discordant_inputs(final, materials, basis),
            "registered twice": _registered_twice(registered, materials),
            "id changed by a spreadsheet": _of_merged_samples(materials),
            "waiting for inputs": _waiting(calculated.waiting, materials, basis),
        }
        found += [each.with_columns(withheld=pl.lit(why)) for why, own in reasons.items() for each in own]
    return stacked(found).unique(["material", "property"], keep="first")


def _in_rejected_rows(rejections: pl.DataFrame, materials: Materials, basis: Basis) -> Iterator[pl.DataFrame]:
    """The materials and properties of which a test may be in a rejected row."""
    faults = withholding(rejections, basis)
    # A broken row's lab is not known, and nor as a rule is its day.
    day, known = (
        pl.col("day"),
        materials.days.select("sample_no", "material", "chain", "is_by_day", near="day"),
    )
    broken = faults.filter("is_broken").join(known, on="sample_no")
    is_near = (day - pl.col("near")).dt.total_days().abs() <= basis.config.assembly.max_span_days
    broken = broken.filter(is_near.fill_null(True))
    placed = stacked([materials.of(faults.filter(~pl.col("is_broken"))), broken])
    names = basis.limited if placed.height else ()
    return (placed.filter(withholds(name, basis)).select("material", property=pl.lit(name)) for name in names)


def _needing_density(final: FinalValues) -> pl.DataFrame:
    """The materials and properties whose value is turned from a content by mass into one by volume."""
    converted = (each.filter("needs_density") for each in final.series_to_judge if "needs_density" in each)
    return stacked([_NOTHING, *(each.select(_NOTHING.columns) for each in converted)])


def _by_rejected_densities(
    rejections: pl.DataFrame, final: FinalValues, materials: Materials, basis: Basis
) -> Iterator[pl.DataFrame]:
    if rejections.height and (converted := _needing_density(final)).height:
        lost = materials.of(withholding(rejections, basis).filter(withholds(DENSITY, basis)))
        yield converted.join(lost, on="material", how="semi")


def _from_discordant_inputs(final: FinalValues, materials: Materials, basis: Basis) -> Iterator[pl.DataFrame]:
    """What is converted or calculated from values that exceed r or R is no better than they are.

    A method with an r of its own is left to judge by that how far its inputs move its result.
    """
    flags = final.observation_flags
    if flags.is_empty() or (flags := flags.filter(pl.col("code").is_in(_DISCORDANT))).is_empty():
        return
    discordant = materials.of(final.observations.join(flags, on="observation_id", how="semi"))
    densities = discordant.filter(_PROPERTY.is_in(forms_of(DENSITY)))
    yield _needing_density(final).join(densities, on="material", how="semi")
    for name in basis.limited:
        calculation, _ = basis.catalogue.quantities.get(name, (None, None))
        if not (calculation and precision_in_use(calculation, basis)):
            # Its own values have been compared as themselves.
            others = [each for each in basis.behind(name) if each not in (name, SOURCES.get(name))]
            yield discordant.filter(_PROPERTY.is_in(others)).select("material", property=pl.lit(name))


def _registered_twice(registered: pl.DataFrame, materials: Materials) -> Iterator[pl.DataFrame]:
    if registered.height:
        twice = registered.filter(pl.col("rival_rows").list.len() > 0)
        theirs = materials.each.join(twice, on="registration", how="semi")
        yield materials.limits.join(theirs, on="material", how="semi").select("material", "property")


def _of_merged_samples(materials: Materials) -> Iterator[pl.DataFrame]:
    """One of the samples behind such an id may not have been tested for the property at all."""
    if len(materials.merged):
        yield materials.limits.filter(materials.is_merged()).select("material", "property")


def _waiting(waiting: pl.DataFrame, materials: Materials, basis: Basis) -> Iterator[pl.DataFrame]:
    """A test that lacks one input of a formula may be the retest that fails."""
    catalogue = basis.catalogue
    for name in basis.limited:
        behind = catalogue.calculations_behind(name)
        formulas = [each for each in behind if catalogue.calculations[each].formula]
        if formulas and (tests := waiting.filter(pl.col("calculation").is_in(formulas))).height:
            pairs = tests.join(materials.each, on=["sample_id", "lab_no"], nulls_equal=True, suffix="_day")
            is_within = pl.col("latest").dt.date().is_between("first_day", "day")
            yield pairs.filter(is_within.fill_null(True)).select("material", property=pl.lit(name))
