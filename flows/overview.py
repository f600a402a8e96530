"""The overview that `[report] overview` asks for after every run."""

from flows.session import Target
from flows.summary import Summary
from reporting.period import Period


def write_overview(target: Target, summary: Summary) -> None:
    """The data is already published, so a failure here is told and does not fail the run."""
    output = target.config.overview
    if output is None:
        return
    try:
        from reporting.pages import write_report

        if output.suffix.lower() not in (".html", ".htm"):
            raise ValueError("overview in [report] must end in .html")
        write_report(target.database, output, Period())
    except Exception as error:
        summary.overview_failure = (
            f"the data was published, but the overview {output} was not renewed: {error}"
        )
