"""The test report of one sample (INSO 19541 §9, INSO 20664 §7)."""

from collections.abc import Sequence

from reporting.names import as_stored, nearest
from reporting.period import Period
from reporting.rendering import NothingToReportError, Page, Record, counted, render
from reporting.report_rows import sections
from warehouse.connections import Connection, literal, records, scalar

# A test report is never cut. Beyond this, the name is a tank's or the like, and the dates must choose.
_MOST_RESULTS = 500
_UNUSABLE = ("no calibration", "out of scope", "repeatability exceeded", "reproducibility exceeded")


def sample_report(connection: Connection, typed: str, lab: str | None, period: Period) -> Page:
    sample = as_stored(typed)
    of_sample = f"sample_id = {literal(sample)}"
    of_lab = "true" if lab is None else f"lower(lab) = lower({literal(as_stored(lab))})"

    def chosen(view: str, day: str, rest: str) -> list[Record]:
        return records(
            connection, f"FROM {view} WHERE {of_sample} AND {of_lab} AND {period.covers(day)} {rest}"
        )

    order = "ORDER BY tested_at, lab, operator, replicate, source_file, sheet, source_row, result_id"
    results = chosen("result_details", "tested_at", f"{order} LIMIT {_MOST_RESULTS + 1}")
    if not results:
        raise NothingToReportError(_why_none(connection, sample))
    if len(results) > _MOST_RESULTS:
        raise NothingToReportError(
            f"sample '{sample}' has more than {_MOST_RESULTS} results {period}; "
            "choose the tests to report with --since, --until or --lab"
        )
    flags = records(connection, f"FROM flags WHERE {of_sample} ORDER BY severity = 'note', code, message")
    parts = sections(results, flags)
    numbers = {
        result["result_id"]: test.number for part in parts for test in part.tests for result in test.results
    }
    finals = chosen(
        "final_results", "tested_on", "ORDER BY method DESC, quantity, tested_on, lab, result_ids"
    )
    for final in finals:
        final["tests"] = sorted(numbers[result_id] for result_id in final["result_ids"])
    checks = _checks(connection, of_sample, of_lab, period)
    rejected = records(
        connection,
        f"""FROM rejected_rows WHERE {of_sample} AND (lab IS NULL OR {of_lab})
        AND {period.may_cover("tested_at")} ORDER BY ALL""",
    )
    tone, headline = _conclusion(finals, checks, rejected)
    return render(
        "sample.html",
        headline,
        tone=tone,
        sample=sample,
        lab=lab and results[0]["lab"],
        period=period,
        results=results,
        finals=finals,
        sections=parts,
        checks=checks,
        rejected=rejected,
        former=chosen("result_history", "tested_at", "AND ended_at IS NOT NULL ORDER BY ended_at, result_id"),
    )


def _checks(connection: Connection, of_sample: str, of_lab: str, period: Period) -> list[Record]:
    """The comparisons that the chosen results are in, even those that began before the period."""
    return records(
        connection,
        f"""WITH checks AS (FROM precision_checks WHERE {of_sample}),
        joined AS (FROM lab_comparisons WHERE {of_sample} AND {of_lab} AND {period.covers("tested_on")}),
        began AS (
            SELECT j.quantity, max(c.tested_on) AS day FROM joined j
            LEFT JOIN checks c
                ON c.kind = 'reproducibility' AND c.quantity = j.quantity AND c.tested_on <= j.tested_on
            GROUP BY j.quantity, j.tested_on
        )
        FROM checks WHERE kind = 'repeatability' AND {of_lab} AND {period.covers("tested_on")}
        UNION ALL
        SELECT c.* FROM checks c SEMI JOIN began b
            ON c.quantity = b.quantity AND c.tested_on IS NOT DISTINCT FROM b.day
        WHERE kind = 'reproducibility'
        ORDER BY method DESC, quantity, kind, tested_on, lab, operator""",
    )


def _conclusion(
    finals: Sequence[Record], checks: Sequence[Record], rejected: Sequence[Record]
) -> tuple[str, str]:
    verdicts = [final["verdict"] for final in finals]
    of_all = f"of {counted(len(finals), 'final result')}"
    if unusable := [verdict for verdict in verdicts if verdict in _UNUSABLE]:
        return "bad", f"Not valid as reported: {len(unusable)} {of_all} ({', '.join(sorted(set(unusable)))})."
    if warned := verdicts.count("warning"):
        return "warn", f"Read the findings before use: warnings on {warned} {of_all}."
    if any(check["exceeded"] for check in checks):
        return "warn", "Read the precision checks before use: another lab's result exceeds reproducibility."
    if rejected:
        return "warn", "Incomplete: rows of this sample were rejected. They are listed below."
    if unchecked := verdicts.count("not compared"):
        return "plain", f"In scope, with no warnings. Not compared with another result: {unchecked} {of_all}."
    return "good", "All results are in scope and passed the precision checks that apply."


def _why_none(connection: Connection, sample: str) -> str:
    labs, first, last = connection.execute(
        """SELECT string_agg(DISTINCT lab, ', ' ORDER BY lab), min(tested_at)::DATE, max(tested_at)::DATE
        FROM (SELECT coalesce(lab, 'no named lab') AS lab, tested_at FROM results WHERE sample_id = ?)""",
        [sample],
    ).fetchall()[0]
    if labs:
        dates = f"from {first} to {last}" if first else "with no date"
        return f"sample '{sample}' was tested {dates}, by {labs}; --lab, --since or --until leaves nothing"
    fault = "source_file || ' row ' || source_row || ': ' || reason FROM rejected_rows"
    if rejection := scalar(connection, f"SELECT {fault} WHERE sample_id = ? ORDER BY 1 LIMIT 1", sample):
        return f"sample '{sample}' has no result, as its rows were rejected; {rejection}"
    ending = "SELECT end_reason FROM result_history WHERE sample_id = ? ORDER BY ended_at DESC LIMIT 1"
    if reason := scalar(connection, ending, sample):
        return f"sample '{sample}' has no current result ({reason}); see the view result_history"
    advice = nearest(connection, sample, "SELECT sample_id FROM results")
    return f"there is no sample '{sample}'; " + (
        advice or "the database holds no results yet: `assayline run PATH` loads files"
    )
