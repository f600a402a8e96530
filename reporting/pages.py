"""Choosing a page, and writing it."""

from functools import partial
from pathlib import Path

from reporting.certificate import certificate
from reporting.drafts import drafted
from reporting.overview.page import overview
from reporting.period import Period
from reporting.sample import sample_report
from warehouse.queries.confined import confined, interruptibly


def write_report(
    database: Path,
    output: Path,
    period: Period,
    sample: str | None = None,
    lab: str | None = None,
    meter: str | None = None,
) -> str:
    """The overview, unless a sample or meter is named. Returns the page's headline."""
    with confined(database) as connection:
        if sample is not None:
            make = partial(sample_report, connection, sample, lab, period)
        elif meter is not None:
            make = partial(certificate, connection, meter, period)
        else:
            make = partial(overview, connection, period, database.name)
        page = interruptibly(connection, make)
    with drafted(output) as draft:
        draft.write_text(page.html, encoding="utf-8")
    return page.headline
