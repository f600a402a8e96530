"""Reading a report back."""

import base64
import contextlib
import io
import re
from functools import cache
from html.parser import HTMLParser

import pypdf

from flows.job import configuration
from reporting.documents.sample.gathering import Selection, gathered
from reporting.documents.sample.report import SampleReport
from reporting.documents.stationery import Stationery
from reporting.layout.html import as_html
from reporting.layout.pdf import as_pdf
from reporting.overview.page import overview
from reporting.period import Period
from warehouse.connections import open_published

_BLOCKS = ("td", "th", "dt", "dd", "li", "p", "div", "br", "h1", "h2", "h3")


class Page(HTMLParser):
    """`rows` are the table rows as lists of cells; `elements` are (tag, attributes)."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.rows, self._texts, self._in_cell = [], [], [], False
        self.feed(html)
        self.text = " ".join("".join(self._texts).split())
        self.rows = [[" ".join(cell.split()) for cell in row] for row in self.rows]

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        self._texts.append(" " * (tag in _BLOCKS))
        if tag == "br" and self._in_cell:
            self.rows[-1][-1] += " "
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        if self.lasttag != "style":
            self._texts.append(data)
        if self._in_cell:
            self.rows[-1][-1] += data

    def starting(self, first):
        return [row[1:] for row in self.rows if row[0] == first]

    @property
    def charts(self):
        sources = (attributes["src"] for tag, attributes in self.elements if tag == "img")
        return [base64.b64decode(source.partition(",")[2]).decode() for source in sources]


def report(lab, folder, *arguments):
    path = folder / "page.html"
    outcome = lab.cli("report", *arguments, "--output", path)
    assert outcome.status == 0, outcome.err
    return Page(path.read_text(encoding="utf-8"))


@cache
def _samples(lab):
    """Planning the queries takes a second, for one sample or for all. The lab must not change."""
    names = lab.column("SELECT sample_id FROM results UNION SELECT sample_id FROM determinations")
    with contextlib.closing(open_published(lab.database)) as connection:
        return {each.sample_id: each for each in gathered(connection, names, Selection())}


@cache
def document(lab, sample=None, language="en"):
    """A sample's report, or else the overview, of a lab that does not change."""
    stationery = Stationery.of(configuration(lab.folder / "assayline.toml"), language)
    if sample:
        return SampleReport(_samples(lab)[sample]).document(stationery)
    with contextlib.closing(open_published(lab.database)) as connection:
        return overview(connection, Period(), lab.database.name, stationery)


def page_of(lab, *subject):
    return Page(as_html(document(lab, *subject)).decode())


def pdf_of(lab, *subject):
    return io.BytesIO(as_pdf(document(lab, *subject)))


def pdf_pages(path, mode="plain"):
    """The text of each page, without the marks that give direction or allow a break."""
    texts = (
        re.sub("[\u2066-\u2069\u200b]", "", page.extract_text(extraction_mode=mode))
        for page in pypdf.PdfReader(path).pages
    )
    return [" ".join(text.split()) for text in texts]


def pdf_report(lab, folder, *arguments):
    path = folder / "page.pdf"
    outcome = lab.cli("report", *arguments, "--output", path)
    assert outcome.status == 0, outcome.err
    # In lines that run right to left, only the mode "layout" keeps cells apart.
    return pdf_pages(path, "layout" if "fa" in arguments else "plain")
