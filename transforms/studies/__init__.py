"""Interlaboratory studies: each lab's scores (ISO 13528), and the precision that the labs show (ISO 5725-2).

The formulas were checked against the standards' examples, and not against their text. Nothing is rounded
between steps, and no lab is left out for being an outlier: a person retracts it.
"""

from typing import NamedTuple

import polars as pl

from schemas.frames import Frame
from schemas.study_frames import ProficiencyScores, StudyLabs, StudyPrecision, StudyValues
from transforms.basis import Basis
from transforms.studies.labs import lab_means
from transforms.studies.precision import precision_of
from transforms.studies.scores import scores_of
from transforms.studies.terms import in_studies, with_method_precision, with_stated_terms


class Studied(NamedTuple):
    scores: Frame[ProficiencyScores]
    precision: Frame[StudyPrecision]
    labs: Frame[StudyLabs]


def study(values: Frame[StudyValues], basis: Basis) -> Studied:
    """`values` are those of the studies' samples, still without their `study`."""
    labs = lab_means(in_studies(values, basis))
    precision, placed = precision_of(labs)
    scores = scores_of(
        with_stated_terms(labs, basis),
        lambda levels: with_method_precision(levels, pl.col("assigned_value"), basis),
    )
    return Studied(scores, with_method_precision(precision, pl.col("mean"), basis), placed)
