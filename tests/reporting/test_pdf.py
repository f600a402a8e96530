"""Figures are read back out of the PDF, and compared with the views."""

import re
from itertools import product

import pypdf
import pytest
from fontTools.ttLib import TTFont
from matplotlib.image import imsave

from reporting.layout.fonts import font_folders
from tests.awkward import MARKUP
from tests.reporting.pages import page_of, pdf_of, pdf_pages, pdf_report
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
    return set(re.findall(r"\d+\.\d+", text))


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


def test_the_first_page_is_the_customers(busy_lab):
    first, annex = pdf_pages(pdf_of(busy_lab, "ONE"))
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
    assert len(pypdf.PdfReader(pdf_of(busy_lab, "ONE")).pages[0].images) == 1
    assert "one.csv" not in first
    assert "inbox/one.csv, row 2" in annex
    assert busy_lab.column("SELECT sha256 FROM files WHERE source_file = 'inbox/one.csv'")[0] in annex


def test_what_is_not_configured_is_left_out(sample_lab):
    first, *_ = pdf_pages(pdf_of(sample_lab, "D3343-5.1"))
    assert first.startswith("Test report D3343-5.1")
    assert not re.search("Customer|Number|Revision|Limits|accredit", first)


def test_forty_results_are_all_there_on_numbered_pages(busy_lab):
    pages = pdf_pages(pdf_of(busy_lab, "TANK"))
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


def test_pdf_and_html_hold_the_same_figures_as_the_views(sample_lab):
    stored = sample_lab.rows(
        """SELECT sample_id, value, decimals FROM final_results
        UNION SELECT sample_id, value, decimals FROM result_details"""
    )
    for sample, language in product(("GO-2601", "FO-2604", "LOT-1", "GO-2701"), ("en", "fa")):
        in_pdf = figures(" ".join(pdf_pages(pdf_of(sample_lab, sample, language), "layout")))
        assert in_pdf == figures(page_of(sample_lab, sample, language).text)
        in_views = {f"{value:.{decimals}f}" for name, value, decimals in stored if name == sample}
        assert set() < in_views <= in_pdf


@pytest.mark.parametrize("language", ["en", "fa"])
def test_the_certificates_figures(sample_lab, tmp_path, language):
    _, annex = pdf_report(sample_lab, tmp_path, "--meter", "A", "--language", language)
    points = sample_lab.rows("SELECT mean_reading, expanded_uncertainty FROM calibration_points")
    assert len(points) == 6
    assert {f"{value:.2f}" for point in points for value in point} <= figures(annex)


def test_markup_stays_text_and_the_fonts_are_inside(awkward_lab, sample_lab):
    assert MARKUP in " ".join(pdf_pages(pdf_of(awkward_lab, MARKUP)))
    reader = pypdf.PdfReader(pdf := pdf_of(sample_lab, None, "fa"))
    assert b"pdfaid:part" in pdf.getvalue()
    fonts = [font.get_object() for page in reader.pages for font in page["/Resources"]["/Font"].values()]
    assert any("Naskh" in font["/BaseFont"] for font in fonts)
    assert all("/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"] for font in fonts)


def test_persian_words_can_be_found_in_a_pdf(sample_lab):
    first, annex = pdf_pages(pdf_of(sample_lab, "LOT-1", "fa"))
    assert {"گزارش", "آزمون"} <= set(re.findall(r"\w+", first))
    assert {"چگونگی", "نتایج"} <= set(re.findall(r"\w+", annex))


def test_a_letter_that_stands_alone_has_its_isolated_form():
    """Noto's nominal heh has two eyes, which no Persian word ends with."""
    font = TTFont(font_folders(has_persian=True)[0] / "naskh.ttf")
    table, glyphs = font["GSUB"].table, font.getBestCmap()
    (feature,) = (each.Feature for each in table.FeatureList.FeatureRecord if each.FeatureTag == "isol")
    forms = table.LookupList.Lookup[feature.LookupListIndex[0]].SubTable[0].mapping
    assert forms[glyphs[ord("ه")]] == glyphs[ord("\N{ARABIC LETTER HEH ISOLATED FORM}")]


def test_a_script_that_no_font_has_does_not_stop_a_report(busy_lab):
    first, *_ = pdf_pages(pdf_of(busy_lab, "RARE"))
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
