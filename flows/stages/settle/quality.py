"""Specifications and control charts, applied to the settled results."""

from flows.job import Job


def judge_quality(job: Job) -> None:
    """Called in every run, outside any transaction, since the configuration may be all that changed."""
