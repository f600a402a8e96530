"""Which samples to report, and why there may be none."""

from reporting.documents import NothingToReportError, Record
from reporting.documents.sample.gathering import MOST_RESULTS, Sample, Selection, gathered
from reporting.names import as_stored, nearest
from warehouse.connections import Connection, records, scalar
from warehouse.queries.report_views import has_private_view, has_view, records_of

MOST_SAMPLES = 5000
_NOTHING_LOADED = "the database holds no results yet: `assayline run PATH` loads files"


def one_sample(connection: Connection, typed: str, selection: Selection) -> Sample:
    (sample,) = gathered(connection, [as_stored(typed)], selection)
    if sample.is_empty:
        raise NothingToReportError(_why_none(connection, sample.sample_id))
    if sample.is_too_large:
        raise NothingToReportError(too_large(sample))
    return sample


def too_large(sample: Sample) -> str:
    return (
        f"sample '{sample.sample_id}' has more than {MOST_RESULTS} results {sample.selection.period}; "
        "choose the tests to report with --since, --until or --lab"
    )


def all_rejected(row: Record) -> str:
    where = f"{row['source_file']} row {row['source_row']}"
    return f"sample '{row['sample_id']}' has no result, as its rows were rejected; {where}: {row['reason']}"


def customers_samples(connection: Connection, selection: Selection) -> list[str]:
    """In order of testing and then GO-9 before GO-10, without control samples and calibration references."""
    own = "SELECT sample_id, lab FROM calibration_readings"
    if has_view(connection, "control_points"):
        own += " UNION SELECT sample_id, lab FROM builtin.control_points"
    tests = f"{_tests(connection)} UNION ALL SELECT sample_id, lab, tested_at FROM rejected_rows"
    rows = connection.execute(
        f"""SELECT t.sample_id FROM (FROM ({tests}) WHERE {selection.covers("tested_at")}) t
        ANTI JOIN ({own}) own ON own.sample_id = t.sample_id AND own.lab IS NOT DISTINCT FROM t.lab
        WHERE t.sample_id IS NOT NULL
        GROUP BY 1 ORDER BY min(tested_at), rtrim(t.sample_id, '0123456789'), length(t.sample_id), 1
        LIMIT {MOST_SAMPLES + 1}"""
    ).fetchall()
    if len(rows) > MOST_SAMPLES:
        raise NothingToReportError(
            f"more than {MOST_SAMPLES:,} samples have tests {selection.period}; "
            "choose fewer with --since, --until or --lab"
        )
    if not rows:
        held = _held(connection, "true")
        of_lab = f" by lab '{selection.lab}'" if selection.lab else ""
        advice = f"the database holds tests {held}" if held else _NOTHING_LOADED
        raise NothingToReportError(f"no sample has tests {selection.period}{of_lab}; {advice}")
    return [sample_id for (sample_id,) in rows]


def _tests(connection: Connection) -> str:
    views = ["results", *["builtin.determinations"] * has_view(connection, "determinations")]
    views += ["_store.further_observations"] * has_private_view(connection, "further_observations")
    return " UNION ALL ".join(f"SELECT sample_id, lab, tested_at FROM {view}" for view in views)


def _held(connection: Connection, condition: str, *parameters: str) -> str | None:
    """The days and labs of some tests."""
    labs, first, last = connection.execute(
        f"""SELECT array_to_string(list_sort(list(DISTINCT coalesce(lab, 'no named lab')))[:10], ', '),
            min(tested_at)::DATE, max(tested_at)::DATE
        FROM ({_tests(connection)}) WHERE {condition}""",
        parameters,
    ).fetchall()[0]
    return labs and f"{f'from {first} to {last}' if first else 'with no date'}, by {labs}"


def _why_none(connection: Connection, sample: str) -> str:
    if held := _held(connection, "sample_id = ?", sample):
        return f"sample '{sample}' was tested {held}; --lab, --since or --until leaves nothing"
    if rejections := records(
        connection, "FROM rejected_rows WHERE sample_id = ? ORDER BY ALL LIMIT 1", sample
    ):
        return all_rejected(rejections[0])
    ending = "SELECT end_reason FROM result_history WHERE sample_id = ? ORDER BY ended_at DESC LIMIT 1"
    if reason := scalar(connection, ending, sample):
        return f"sample '{sample}' has no current result ({reason}); see the view result_history"
    ending = "FROM builtin.observation_history WHERE sample_id = ? ORDER BY ended_at DESC LIMIT 1"
    for row in records_of(connection, "observation_history", ending, sample):
        if reason := row["end_reason"]:
            return f"sample '{sample}' has no current value ({reason}); see the view observation_history"
    registered = "FROM builtin.samples WHERE state = 'registered' AND sample_id = ?"
    if records_of(connection, "samples", registered, sample):
        near = "SELECT min(sample_id) FROM builtin.samples WHERE near_miss = ?"
        tested = scalar(connection, near, sample)
        hint = f"; is it the same sample as '{tested}', which has tests?" if tested else ""
        return f"sample '{sample}' is registered, and has no test yet{hint}"
    advice = nearest(connection, sample, f"SELECT sample_id FROM ({_tests(connection)})")
    return f"there is no sample '{sample}'; " + (advice or _NOTHING_LOADED)
