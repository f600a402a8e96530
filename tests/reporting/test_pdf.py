"""Figures are read back out of the PDF, and compared with the views."""

import io
import re

import pypdf
import pytest
from matplotlib.image import imsave

from tests.awkward import MARKUP
from tests.reporting.pages import pdf_pages, pdf_report, report
from tests.support import HEAT_INPUTS, Lab

TYPST = '#panic("run") #read("/etc/hostname") *bold* $x^2$ @label <l> // gone \\u{41} `raw`'
LABORATORY = """
    [laboratory]
    name = "Example Laboratory"
    address = ["1 Example Street", "Example Town"]
    contact = "lab@example.org"
    accreditation = "A line of the lab's own"
    logo = "logo.png"
    signatories = ["First Signer", { name = "Second Signer", role = "Technical manager" }]
    """


def figures(text):
    return sorted(re.findall(r"\d+\.\d+", text))


@pytest.fixture(scope="module")
def busy_lab(tmp_path_factory):
    """Made up: a tank with forty results, and a sample with particulars."""
    lab = Lab(tmp_path_factory.mktemp("busy"))
    lab.configure(LABORATORY)
    imsave(lab.folder / "logo.png", [[0, 1], [1, 0]])
    days = [f"TANK,2026-03-{day:02},{830 + 3 * day},0.10,0.05,0.01\n" for day in range(1, 21)]
    lab.write("tank.csv", f"sample_id,tested_at,{HEAT_INPUTS}\n{''.join(days)}")
    quoted = TYPST.replace('"', '""')
    lab.write(
        "one.csv",
        f"""
        sample_id,customer,description,sampled_at,received_at,tested_at,operator,{HEAT_INPUTS},remarks
        ONE,Example Customer,Clear gas oil,2026-02-27,2026-02-28,2026-03-02,OP-1,850,0.10,0.05,0.01,"{quoted}"
        RARE,中文 😀,,,,2026-03-02,,850,0.10,0.05,0.01,{"W" * 300}
        """,
    )
    lab.run()
    return lab


def test_the_first_page_is_the_customers(busy_lab, tmp_path):
    first, annex = pdf_report(busy_lab, tmp_path, "--sample", "ONE")
    for words in (
        "Example Laboratory 1 Example Street Example Town lab@example.org A line of the lab's own",
        "Customer Example Customer",
        "Description Clear gas oil",
        "Sampled 2026-02-27",
        "Received 2026-02-28",
        "Net heat of combustion (eq. 3) D4868 42.71 MJ/kg",
        "The results relate only to the items tested",
        "Tested by OP-1 Approved by First Signer Technical manager Second Signer",
        TYPST,
    ):
        assert words in first
    assert len(pypdf.PdfReader(tmp_path / "page.pdf").pages[0].images) == 1
    assert "one.csv" not in first
    assert "inbox/one.csv, row 2" in annex
    assert busy_lab.column("SELECT sha256 FROM files WHERE source_file = 'inbox/one.csv'")[0] in annex


def test_what_is_not_configured_is_left_out(sample_lab, tmp_path):
    first, *_ = pdf_report(sample_lab, tmp_path, "--sample", "D3343-5.1")
    assert first.startswith("Test report D3343-5.1")
    assert not re.search("Customer|Number|Revision|Limits|accredit", first)


def test_forty_results_are_all_there_on_numbered_pages(busy_lab, tmp_path):
    pages = pdf_report(busy_lab, tmp_path, "--sample", "TANK")
    front = " ".join(pages).partition("Annex:")[0]
    shown = re.findall(r"(Gross|Net) heat of combustion \(eq\. \d\) D4868 (\S+) (\S+) MJ/kg", front)
    stored = busy_lab.rows(
        "SELECT quantity, tested_on::VARCHAR, value FROM final_results WHERE sample_id = 'TANK'"
    )
    assert len(stored) == 40
    assert sorted((f"{kind.lower()}_heat", day, float(value)) for kind, day, value in shown) == sorted(stored)
    for number, page in enumerate(pages, 1):
        assert f"Test report TANK Page {number} of {len(pages)}" in page
        assert ("End of the document" in page) == (number == len(pages))


@pytest.mark.parametrize("language", ["en", "fa"])
@pytest.mark.parametrize("sample", ["GO-2601", "FO-2604", "LOT-1", "JET-2612"])
def test_pdf_and_html_hold_the_same_figures_as_the_views(sample_lab, tmp_path, sample, language):
    call = ("--sample", sample, "--language", language)
    in_pdf = figures(" ".join(pdf_report(sample_lab, tmp_path, *call)))
    assert set(in_pdf) == set(figures(report(sample_lab, tmp_path, *call).text))
    for view in ("final_results", "result_details"):
        for value, decimals in sample_lab.rows(
            f"SELECT value, decimals FROM {view} WHERE sample_id = ?", sample
        ):
            assert f"{value:.{decimals}f}" in in_pdf


@pytest.mark.parametrize("language", ["en", "fa"])
def test_the_certificates_figures(sample_lab, tmp_path, language):
    _, annex = pdf_report(sample_lab, tmp_path, "--meter", "A", "--language", language)
    points = sample_lab.rows("SELECT mean_reading, expanded_uncertainty FROM calibration_points")
    assert len(points) == 6
    assert {f"{value:.2f}" for point in points for value in point} <= set(figures(annex))


def test_markup_stays_text_and_the_fonts_are_inside(awkward_lab, tmp_path):
    assert MARKUP in " ".join(pdf_report(awkward_lab, tmp_path, "--sample", MARKUP))
    pdf_report(awkward_lab, tmp_path, "--language", "fa")
    reader = pypdf.PdfReader(io.BytesIO(content := (tmp_path / "page.pdf").read_bytes()))
    assert b"pdfaid:part" in content
    fonts = [font.get_object() for page in reader.pages for font in page["/Resources"]["/Font"].values()]
    assert any("Naskh" in font["/BaseFont"] for font in fonts)
    assert all("/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"] for font in fonts)


def test_persian_words_can_be_found_in_a_pdf(sample_lab, tmp_path):
    pdf_report(sample_lab, tmp_path, "--sample", "LOT-1", "--language", "fa")
    first, annex = pdf_pages(tmp_path / "page.pdf")
    assert "گزارش آزمون" in first
    assert "چگونگی به دست آمدن نتایج" in annex


def test_a_script_that_no_font_has_does_not_stop_a_report(busy_lab, tmp_path):
    first, *_ = pdf_report(busy_lab, tmp_path, "--sample", "RARE")
    assert "42.71" in first
    assert "W" * 300 in first.replace(" ", "")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('[laboratory]\nlogo = "absent.png"', "absent.png cannot be read"),
        ('[laboratory]\nlogo = "other.toml"', "is not a PNG, JPEG or SVG picture"),
        ('[laboratory]\nlogo = "cut.png"', "cut.png is damaged"),
        ('[laboratory]\nadress = "x"', "unknown key 'adress'"),
        ("[laboratory]\nsignatories = [1]", "must be a list of names"),
        ('[report]\nlanguage = "farsi"', 'must be "en" or "fa"'),
    ],
)
def test_a_wrong_setting_is_named(busy_lab, tmp_path, settings, words):
    (tmp_path / "other.toml").write_text(settings)
    (tmp_path / "cut.png").write_bytes((busy_lab.folder / "logo.png").read_bytes()[:60])
    call = ("report", "--sample", "ONE", "--config", tmp_path / "other.toml", "--output", tmp_path / "a.pdf")
    outcome = busy_lab.cli(*call)
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
