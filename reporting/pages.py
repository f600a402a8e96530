"""Making a document from the published database, and writing it in the format that its name asks for."""

import hashlib
import os
from pathlib import Path

from reporting.documents.sample.choosing import one_sample
from reporting.documents.sample.gathering import Selection
from reporting.documents.sample.report import SampleReport
from reporting.documents.stationery import Stationery
from reporting.drafts import drafted
from reporting.layout.blocks import Document
from reporting.period import Period
from warehouse.connections import Connection
from warehouse.queries.confined import confined, interruptibly

SUFFIXES = (".pdf", ".html", ".htm")


def write_report(
    database: Path,
    output: Path,
    period: Period,
    sample: str | None = None,
    lab: str | None = None,
    meter: str | None = None,
    stationery: Stationery | None = None,
) -> str:
    """The overview, unless a sample or meter is named. Returns the document's headline."""
    paper = stationery or Stationery()

    # Charts take long to import, and a test report has none.
    def make(connection: Connection) -> Document:
        if sample is not None:
            return SampleReport(one_sample(connection, sample, Selection.typed(lab, period))).document(paper)
        if meter is not None:
            from reporting.documents.calibration.gathering import latest_calibration
            from reporting.documents.calibration.page import certificate

            return certificate(latest_calibration(connection, meter, period), paper)
        from reporting.overview.page import overview

        return overview(connection, period, database.name, paper)

    with confined(database) as connection:
        document = interruptibly(connection, lambda: make(connection))
    save(document, output)
    return document.headline


def save(document: Document, output: Path) -> str:
    """Returns the file's SHA-256."""
    if output.suffix.lower() == ".pdf":
        from reporting.layout.pdf import as_pdf as rendered
    else:
        from reporting.layout.html import as_html as rendered
    content = rendered(document)
    with drafted(output) as draft, draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return hashlib.sha256(content).hexdigest()
