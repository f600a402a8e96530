"""The frames of interlaboratory studies. The views of the same names describe the last three."""

import pandera.polars as pa
import polars as pl

from schemas.fields import described


class Level(pa.DataFrameModel):
    """One property of one of a study's samples."""

    study: str
    sample_id: str
    property: str
    unit: str


class StudyValues(Level):
    """Each lab's single values."""

    lab: str = described("Null if none was given")
    value: float = described("x itself where it is <x or >x")
    is_bound: bool = described("It is <x or >x")


class ProficiencyScores(Level):
    lab: str = described("Null if none was given")
    n: pl.Int32
    value: float = described("Null if one of its values is <x or >x")
    assigned_value: float = described("Null with a reason")
    assigned_uncertainty: float = described("Null if a stated value has no U")
    sigma: float = described("Null with a reason")
    z: float = described("Null with a reason")
    z_prime: float = described("Null without z or the uncertainty")
    signal: str = described("Null without z")
    reason: str = described("Why it has no z")


class StudyPrecision(Level):
    labs: pl.Int32
    mean: float = described("Null without any lab")
    repeatability_sd: float = described("Null with a reason")
    reproducibility_sd: float = described("Null with a reason")
    repeatability: float = described("Null with a reason")
    reproducibility: float = described("Null with a reason")
    method_repeatability: float = described("Null if none is known")
    method_reproducibility: float = described("Null if none is known")
    cochran_c: float = described("Null with a reason")
    h_straggler: float = described("Null with too few labs")
    h_outlier: float = described("Null with too few labs")
    k_straggler: float = described("Null with too few labs or no replicates")
    k_outlier: float = described("Null with too few labs or no replicates")
    reason: str = described("Why a figure is null")


class StudyLabs(Level):
    lab: str = described("Null if none was given")
    n: pl.Int32
    mean: float = described("Null if one of its values is <x or >x")
    sd: float = described("Null for one value")
    h: float = described("Null with a reason")
    k: float = described("Null with a reason")
    cochran: str = described("Null unless it is a straggler or an outlier")
    grubbs: str = described("Likewise")
    reason: str = described("Why a figure is null")
