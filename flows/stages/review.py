"""Review: bring the list of what needs a person up to date, once the samples are settled.

Most concerns are outcomes of samples (`transforms.concerns`). Those here are about files, charts, studies,
calibrations and issued reports.
"""

import os
import shlex
import subprocess
from collections.abc import Iterator

import polars as pl

from flows.job import Job
from schemas.frames import empty
from schemas.messages import coded, message
from schemas.outcomes import Concerns
from transforms.concerns.words import labels
from transforms.counting.lines import stacked
from transforms.judging.control_charts import RULE_WORDS
from warehouse.connections import Connection, scalar
from warehouse.frames import fetch
from warehouse.memory import atomically
from warehouse.queries.issued import held_to, outdated_reports
from warehouse.queries.quality import LAST_POINTS
from warehouse.queries.tallies import REFUSED_FILES, Record
from warehouse.tables.items import renew_items
from warehouse.tables.spanning import has_charts

# A reference sample that expired longer ago is taken to be thrown away.
_RECENTLY_EXPIRED_DAYS = 90


def review(job: Job) -> None:
    connection = job.run.connection
    found = (
        *_files(connection),
        *_charts(job),
        *_action_signals(job),
        *_expiries(connection),
        *_outdated(connection),
    )
    general = stacked([empty(Concerns), *found])
    atomically(connection, lambda: renew_items(job.run, general, job.config.attention.max_wait_days))


def _files(connection: Connection) -> Iterator[pl.DataFrame]:
    query = f"SELECT source_file, coalesce(reason_coded, reason) AS reason {REFUSED_FILES} AND is_latest"
    if (files := fetch(connection, query)).height:
        said = message("file_rejected", file=pl.col("source_file"), reason=pl.col("reason"))
        yield files.select(kind=pl.lit("rejected_file"), about="source_file", message=said)


def _charts(job: Job) -> Iterator[pl.DataFrame]:
    if not has_charts(job.run.connection):
        return
    day, rules = pl.col("tested_at").dt.date(), pl.col("rules_broken").str.split(" ")
    told = {
        "term": labels(pl.col("property"), job.run.catalogue),
        "day": day,
        "terms": rules.list.eval(pl.element().replace(RULE_WORDS)).list.join(", "),
    }
    yield fetch(job.run.connection, f"FROM ({LAST_POINTS}) WHERE NOT in_control").select(
        *("sample_id", "lab", "property"),
        kind=pl.lit("out_of_control"),
        about=pl.col("instrument").fill_null("") + " chart",
        message=pl.coalesce(
            message("instrument_chart_out_of_control", instrument=pl.col("instrument"), **told),
            message("chart_out_of_control", **told),
        ),
    )


def _action_signals(job: Job) -> Iterator[pl.DataFrame]:
    if (rows := fetch(job.run.connection, "FROM _store.proficiency_scores WHERE signal = 'action'")).height:
        told = {"term": labels(pl.col("property"), job.run.catalogue), "text": pl.col("study")}
        yield rows.select(
            *("sample_id", "lab", "property"),
            kind=pl.lit("action_signal"),
            about="study",
            message=message("action_signal", value=pl.col("z").round(2), **told),
            # Each further lab moves z a little, which is no news.
            figures=pl.col("value").round_sig_figs(10).cast(pl.String),
        )


def _expiries(connection: Connection) -> Iterator[pl.DataFrame]:
    any_row = "SELECT 1 FROM _store.meter_calibrations UNION SELECT 1 FROM _store.reference_samples"
    if not scalar(connection, any_row):
        return
    told = {"term": pl.col("kind"), "name": pl.col("name"), "day": pl.col("expires_on")}
    rows = fetch(
        connection,
        f"""FROM expiries WHERE status <> 'current'
        AND (kind = 'calibration' OR days_left >= -{_RECENTLY_EXPIRED_DAYS})""",
    )
    yield rows.select(
        "lab",
        kind=pl.lit("calibration"),
        about=pl.concat_str("kind", "meter_id", "name", separator=" ", ignore_nulls=True),
        message=pl.when(status="expired")
        .then(message("has_expired", **told))
        .otherwise(message("will_expire", **told)),
    )


def _outdated(connection: Connection) -> Iterator[pl.DataFrame]:
    if reports := outdated_reports(connection):
        held = held_to(connection, [each["sample_id"] for each in reports if each["specification"]])
        # Under a specification that the sample no longer has, it is revised by a certificate of the new one.
        reports = [
            each if (each["sample_id"], each["specification"]) in held else each | {"specification": None}
            for each in reports
        ]
        rows = [
            (each["sample_id"], each["lab"], f"{each['report_number']} {each['revision']}", _to_revise(each))
            for each in reports
        ]
        names = dict.fromkeys(("sample_id", "lab", "about", "message"), pl.String())
        yield pl.DataFrame(rows, names, orient="row").with_columns(kind=pl.lit("outdated_report"))


def _to_revise(report: Record) -> str:
    number, revision = report["report_number"], report["revision"]
    options = {
        "--sample": report["sample_id"],
        "--meter": report["meter_id"],
        "--specification": report["specification"],
        "--lab": report["chosen_lab"],
        "--since": report["since"],
        "--until": report["until"],
    }
    words = [str(word) for option in options.items() if option[1] for word in option]
    words += ["--certificate"] * (report["document"] == "certificate of analysis")
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    call = join(["assayline", "report", *words, "--issue", "--output", f"no{number}_rev{revision + 1}.pdf"])
    said = coded("report_outdated", name=number, name2=revision)
    return coded("with_advice", message=said, advice=coded("revise_with", command=call))
