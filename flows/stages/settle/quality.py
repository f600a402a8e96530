"""Specifications and control charts, applied to the settled results."""

from dataclasses import replace

from flows.job import Job
from schemas.control_frames import ControlLapses, ControlPoints, ControlTests
from schemas.frames import empty, schema_of
from transforms.judging.control_charts import chart, control_pattern, lapses
from warehouse.frames import fetch
from warehouse.layout.configured_views import ConfiguredViews
from warehouse.memory import atomically
from warehouse.queries.issued import rejudged_issues
from warehouse.queries.quality import Quality, quality_of
from warehouse.tables.control_points import control_samples, save_charts


def judge_quality(job: Job) -> None:
    """Called in every run, since the configuration may be all that changed."""
    connection, config = job.run.connection, job.config
    views = ConfiguredViews(connection, config)

    def judge() -> Quality:
        # Retracting and restoring store nothing new, and can change any verdict.
        has_changed = views.define_conformance()
        may_affect_all = has_changed or job.summary.command in ("retract", "restore")
        points, lapsed = empty(ControlPoints), empty(ControlLapses)
        if (pattern := control_pattern(config)) and (samples := control_samples(connection, pattern)):
            tests = fetch(connection, views.control_tests(samples)).cast(schema_of(ControlTests))
            points = chart(tests, config.control)
            lapsed = lapses(points)
        save_charts(connection, points, lapsed)
        views.define_lapsed(points.filter(in_control=False)["property"].unique().to_list())
        views.define_rejudged(rejudged_issues(connection))
        quality = quality_of(connection, 0 if may_affect_all else job.run.state("base_next_id"))
        if job.summary.command == "check":
            return quality
        # A mistyped pattern must not pass for a lab in which nothing fails.
        used = {each["specification"] for each in quality.specifications}
        names = [each.name for each in config.specification if has_changed and quality.covers_all]
        charted = set(points["control_no"])
        return replace(
            quality,
            idle_specifications=[name for name in names if name not in used],
            idle_controls=[
                f"{' or '.join(each.sample_id)}, {each.property}"
                for number, each in enumerate(config.control)
                if number not in charted
            ],
        )

    job.summary.quality = atomically(connection, judge)
