"""The work in its normal course, which is no item: samples that wait for a test, and warnings on values."""

from collections.abc import Iterator

from reporting.documents import Record
from reporting.layout.blocks import Block, Column
from reporting.layout.text import Span, Text, joined, lines, styled
from reporting.locales.figures import day
from reporting.locales.flags import told
from reporting.locales.names import input_names, label, method_name
from reporting.locales.speech import listed, say
from reporting.overview.listings import Listing, listing
from reporting.period import Period
from schemas.outcomes import TOLD_AS_ITEMS
from warehouse.connections import Connection
from warehouse.queries.report_views import coded_view, has_private_view, has_view, worded_records
from warehouse.queries.waiting import needed


def waiting(connection: Connection, period: Period) -> Listing:
    """Without a period, those that began to wait long ago are left out, as in a run's summary."""
    if not has_view(connection, "waiting_samples"):
        return Listing()
    chosen = period.covers("since") if period else "is_recent"
    order = "since DESC NULLS LAST, sample_id, lab, method"
    return listing(connection, f"FROM builtin.waiting_samples WHERE {chosen} AND {needed(connection)}", order)


def warnings(connection: Connection, period: Period) -> Listing:
    """Each kind once for a lab's tests of a sample on one day, with the message of one of them."""
    columns, other = (
        "sample_id, lab, tested_at, code, message",
        f"severity <> 'note' AND code NOT IN {TOLD_AS_ITEMS}",
    )
    flags = f"""SELECT {columns}, quantity AS name FROM (FROM {coded_view(connection, "flags")} WHERE {other})
        JOIN (SELECT result_id, tested_at FROM results) USING (result_id)"""
    if has_private_view(connection, "determination_flags"):
        flags += f" UNION ALL SELECT {columns}, property FROM _store.determination_flags WHERE {other}"
    connection.execute(
        f"""CREATE OR REPLACE TEMP TABLE warned AS
        SELECT sample_id, lab, tested_at::DATE AS tested_on, code, min(message) AS message,
            list_sort(list(DISTINCT name)) AS names
        FROM ({flags}) WHERE {period.covers("tested_at")} GROUP BY ALL"""
    )
    found = listing(connection, "FROM warned", "tested_on DESC NULLS LAST, sample_id, lab, code")
    return Listing(worded_records(found.rows), found.total)


def warnings_table(found: Listing) -> Iterator[Block]:
    columns = [
        Column(say("Sample"), 1.2),
        Column(say("Lab")),
        Column(say("Tested"), 1.1),
        Column(say("Finding"), 6.6),
    ]
    rows: list[list[Text]] = [
        [
            row["sample_id"],
            row["lab"],
            day(row["tested_on"]),
            joined(
                [styled("strong", listed(map(label, row["names"]))), told(row["code"], row["message"])], ": "
            ),
        ]
        for row in found.rows
    ]
    return found.shown(say("Other warnings"), "flags", columns, rows)


def waiting_table(samples: Listing) -> Iterator[Block]:
    def hints(row: Record) -> Iterator[Span]:
        if row["near_miss"]:
            yield say("Sample {sample} may be the same one.", sample=row["near_miss"])
        if row["other_lab"]:
            yield say("The rest was measured by {lab}, and labs are never mixed.", lab=row["other_lab"])

    columns = [
        Column(say("Sample"), 1.2),
        Column(say("Lab")),
        Column(say("Since"), 1.1),
        Column(say("Method"), 0.9),
        Column(say("Waits for"), 3.1),
        Column(say("Has"), 2.5),
    ]
    rows: list[list[Text]] = [
        [
            row["sample_id"],
            row["lab"],
            day(row["since"]),
            method_name(row["method"]),
            lines(styled("strong", input_names(row["missing"])), *hints(row)),
            styled("muted", input_names(row["has"])),
        ]
        for row in samples.rows
    ]
    return samples.shown(say("Waiting for other measurements"), "waiting_samples", columns, rows)
