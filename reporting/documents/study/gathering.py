"""What the views hold on one study, with the labs named as the report may name them."""

import hashlib
from dataclasses import dataclass

from reporting.documents import NothingToReportError, Record
from reporting.names import as_stored, nearest
from warehouse.connections import Connection, records, scalar
from warehouse.queries.report_views import has_view

_VIEWS = ("proficiency_scores", "study_precision", "study_labs")


@dataclass(frozen=True)
class Study:
    """Rows of the views. With a `reader`, that lab alone has its name, and the others have codes."""

    name: str
    reader: str | None
    scores: list[Record]
    precision: list[Record]
    labs: list[Record]
    retracted: list[Record]


def gathered_study(connection: Connection, typed: str, lab: str | None) -> Study:
    names = "SELECT study FROM builtin.study_precision"
    has_studies = has_view(connection, "study_precision")
    name = has_studies and scalar(
        connection, f"{names} WHERE lower(study) = lower(?) ORDER BY study <> ?", typed, typed
    )
    if not name:
        advice = has_studies and nearest(connection, typed, names)
        advice = advice or "declare a [[study]], and run to load its samples"
        raise NothingToReportError(f"no study '{typed}' has any value; {advice}")
    scores, precision, labs = (
        records(connection, f"FROM builtin.{view} WHERE study = ? ORDER BY ALL", name) for view in _VIEWS
    )
    retracted = records(
        connection,
        """SELECT sample_id, property, lab, count(*) AS n, end_reason FROM builtin.observation_history
        WHERE sample_id IN (SELECT unnest(?::VARCHAR[]))
            AND (starts_with(end_reason, 'retracted') OR starts_with(end_reason, 'set aside'))
        GROUP BY ALL ORDER BY ALL""",
        sorted({row["sample_id"] for row in precision}),
    )
    if lab is None:
        return Study(name, None, scores, precision, labs, retracted)
    known = sorted({row["lab"] for row in (*labs, *retracted) if row["lab"]})
    reader = next((each for each in known if each.lower() == as_stored(lab).lower()), None)
    if reader is None:
        raise NothingToReportError(f"lab '{lab}' has no value in '{name}', whose labs are {', '.join(known)}")
    codes = _codes(connection, name, known) | {reader: reader}

    def coded(rows: list[Record]) -> list[Record]:
        found = (row | {"lab": codes.get(row["lab"])} for row in rows)
        return sorted(found, key=lambda row: (row["sample_id"], row["property"], row["lab"] or ""))

    # A reason may name a lab.
    retracted = [row if row["lab"] == reader else row | {"end_reason": None} for row in retracted]
    return Study(name, reader, coded(scores), precision, coded(labs), coded(retracted))


def _codes(connection: Connection, study: str, labs: list[str]) -> dict[str, str]:
    """The same in every lab's report. Their order rests on a time that no reader of a report knows."""
    secret = scalar(connection, "SELECT min(started_at) FROM runs")
    order = sorted(labs, key=lambda lab: hashlib.sha256(f"{secret} {study} {lab.lower()}".encode()).digest())
    return {lab: f"#{place:0{len(str(len(labs)))}}" for place, lab in enumerate(order, start=1)}
