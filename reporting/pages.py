"""Making a document from the published database, and writing it in the format that its name asks for."""

from pathlib import Path

from reporting.documents.sample.choosing import Form, one_document
from reporting.documents.sample.gathering import Selection
from reporting.documents.stationery import Stationery
from reporting.drafts import write_whole
from reporting.layout.blocks import Document
from reporting.period import Period
from reporting.properties import stored_properties, using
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
    form: Form | None = None,
    study: str | None = None,
) -> str:
    """The overview, unless a sample, meter or study is named. Returns the document's headline."""
    paper = stationery or Stationery()

    # Charts take long to import, and a test report has none.
    def make(connection: Connection) -> Document:
        if sample is not None:
            return one_document(connection, sample, Selection.typed(lab, period), form or Form()).document(
                paper
            )
        if meter is not None:
            from reporting.documents.calibration.gathering import latest_calibration
            from reporting.documents.calibration.page import certificate

            return certificate(latest_calibration(connection, meter, period), paper)
        if study is not None:
            from reporting.documents.study.gathering import gathered_study
            from reporting.documents.study.page import study_report

            with using(stored_properties(connection)):
                return study_report(gathered_study(connection, study, lab), paper)
        from reporting.overview.page import overview

        return overview(connection, period, database.name, paper)

    with confined(database) as connection:
        document = interruptibly(connection, lambda: make(connection))
    save(document, output)
    return document.headline


def rendered(document: Document, output: Path) -> bytes:
    if output.suffix.lower() == ".pdf":
        from reporting.layout.pdf import as_pdf

        return as_pdf(document)
    from reporting.layout.html import as_html

    return as_html(document)


def save(document: Document, output: Path) -> None:
    write_whole(rendered(document, output), output)
