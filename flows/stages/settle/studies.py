"""Working out the interlaboratory studies anew. They are small, so every run does all of them."""

from flows.job import Job
from schemas.frames import empty
from schemas.study_frames import ProficiencyScores, StudyLabs, StudyPrecision
from transforms.basis import Basis
from transforms.judging.specified import as_regex
from transforms.studies import study
from warehouse.layout.tables import STUDIES, dtypes_of
from warehouse.queries.report_views import has_rows
from warehouse.queries.studies import study_values
from warehouse.tables.spanning import replace_table
from warehouse.workspace import utc_now


def renew_studies(job: Job) -> None:
    connection, patterns = job.run.connection, job.config.study_patterns
    if not patterns and not has_rows(connection, "study_labs"):
        return
    models = (ProficiencyScores, StudyPrecision, StudyLabs)
    frames = [*map(empty, models)]
    if patterns and (values := study_values(connection, as_regex(patterns))).height:
        frames = [*study(values, Basis(job.run.catalogue, job.config, utc_now()))]
    for model, rows in zip(models, frames, strict=True):
        replace_table(connection, STUDIES[model], rows, dtypes_of(model))
