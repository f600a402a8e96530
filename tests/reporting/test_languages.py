import re
import string
from pathlib import Path

import pytest
from babel.messages.pofile import read_po

from readers.advice import advised
from reporting.layout.text import Span, span
from reporting.locales import CATALOGUES
from reporting.locales.catalogues import messages
from reporting.locales.flags import SENTENCES, told
from reporting.locales.speech import speaking
from reporting.locales.stored import fault, retold, translation
from schemas.messages import coded, in_english
from tests.reporting.pages import page_of, report
from tests.support import HEAT_INPUTS, Lab

WRONG_CELLS = ["high", "ND", "#DIV/0!", ">5", "-1", "0.1 furlongs"]
# Each line after a header has a fault of another kind.
WRONG_ROWS = [
    f"""sample_id,replicate,{HEAT_INPUTS}
    A,first try,850,0,0,0
    B,1,<850,0,0,0
    B,1,850,0,0,0
    C,1,850,50,50,1
    D,1,850,0,0,0,7
    E,1,,,,
    〃,1,850,0,0,0
    F,1,850,0/1,0,0""",
    """sample_id,observed_density_kg_m3,density_temperature_c
    A,850,hot
    B,850,
    C,400,20""",
    "sample_id,viscosity_50c_mm2_s\nA,3 cP\nB,3 @ 40 °C",
    "sample_id,hydrogen_mass_pct\nA,13 calculated",
    "sample_id,Sulfur\nA,500",
    "sample_id,T10\nA,200",
    "sample_id,Gross heat\nA,19500",
    "sample_id,measured_gross_heat_mj_kg,hydrogen_mass_pct\nA,45,\nB,5,90",
    "sample_id,tested_at,ash_mass_pct\nA,13/01/2026,0\nB,01/13/2026,0\nC,01/02/2026,0\nD,01-02-03,0",
    "sample_id,relative_density,volume,volume_unit,temperature_f\nA,1.2,0,L,60\nB,1.2,5 gal,L,60",
    """sample_id,sample_mass_g,mass_before_g,mass_after_g,prepared_on,expires_on
    A,0,30,29,,
    B,10,5,4,,
    C,10,30,31,,
    D,10,30,10,,
    E,10,30,29,2026-03-02,2026-03-01""",
    """meter_id,readout,accuracy_pct,resolution,thermometer_uncertainty_c,compensates_temperature
    A,odd,0.3,0.1,0.5,no
    B,direct,0.3,0,0.5,no
    C,direct,0.3,0.1,0.5,maybe""",
    "sample_id,meter_id,calibration_id,stage,reading,tested_at\nR,A,1,temperature,9,2026-03-02",
]
ROOT = Path(__file__).parents[2]
ENGLISH = re.compile(r"\b(?:the|of|is|and|not|result|results|sample|with|for|row|was)\b", re.IGNORECASE)


@pytest.fixture(scope="module")
def rejections(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("rejections"))
    rows = (f"S{n},850,0.1,{cell},0.01\n" for n, cell in enumerate(WRONG_CELLS))
    lab.write("log.csv", f"sample_id,{HEAT_INPUTS}\n{''.join(rows)}")
    for number, content in enumerate(WRONG_ROWS):
        lab.write(f"{number}.csv", content)
    lab.run(expect=3)
    return lab.records("FROM rejected_rows")


def placeholders(text):
    return {name for _, name, _, _ in string.Formatter().parse(text) if name is not None}


@pytest.mark.parametrize("language", CATALOGUES)
def test_nothing_is_left_untranslated(language):
    with CATALOGUES[language].open("rb") as file:
        catalogue = read_po(file, language)
    wanted = messages()
    advice = f"run `python -m reporting.locales.catalogues {language}`, and translate what it adds"
    assert {each.id for each in catalogue} == {each.id for each in wanted}, advice
    for message in filter(lambda each: each.id, catalogue):
        source, forms = (
            (message.id[1], message.string) if message.pluralizable else (message.id, [message.string])
        )
        assert all(forms), source
        assert not message.fuzzy, source
        assert all(placeholders(form) == placeholders(source) for form in forms), source


def test_every_flag_in_the_reference_of_flags_has_a_sentence():
    codes = set()
    for page in (ROOT / "docs").glob("*.md"):
        codes |= set(re.findall(r"`([A-Z_]+)`(?=[^|\n]*\| (?:note|warning|error))", page.read_text("utf-8")))
    assert "OUT_OF_SCOPE" in codes
    assert codes <= set(SENTENCES)


def test_the_stored_messages_of_a_whole_lab_are_retold_with_their_figures(awkward_lab):
    stored = awkward_lab.column(
        """SELECT message FROM flags WHERE code <> 'OUT_OF_SPECIFICATION'
            AND message NOT LIKE '%was rejected%'
        UNION SELECT message FROM calibration_warnings
        UNION SELECT invalid_reason FROM meter_calibrations WHERE NOT valid
        UNION SELECT end_reason FROM result_history WHERE end_reason IS NOT NULL"""
    )
    assert len(stored) > 25
    with speaking("fa"):
        for message in stored:
            english = in_english(message)
            persian = str(translation(message) or english)
            assert not ENGLISH.search(persian), persian
            assert set(re.findall(r"\d+\.\d+", english)) <= set(re.findall(r"\d+\.\d+", persian)), persian


@pytest.mark.parametrize("cell", WRONG_CELLS)
def test_a_customer_reads_the_cause_of_a_rejection_in_persian(rejections, cell):
    (row,) = (
        row for row in rejections if row["raw_value"] == cell and row["source_file"].endswith("log.csv")
    )
    with speaking("fa"):
        persian = str(fault(row, advises=False))
    assert cell in persian
    assert not re.search("[a-z]{2} [a-z]{2}", persian.replace(cell, "")), persian


def test_so_are_the_rarer_causes(rejections):
    assert len({row["source_file"] for row in rejections}) == len(WRONG_ROWS) + 1
    with speaking("fa"):
        causes = [str(fault(row | {"column_name": None}, advises=False)) for row in rejections]
    assert [cause for cause in causes if ENGLISH.search(cause) or "نبود." in cause] == []


def test_a_cause_that_a_lab_added_keeps_its_words_after_a_persian_sentence():
    row = {"reason": "the filter was wet", "column_name": None, "raw_value": None, "methods": None}
    with speaking("fa"):
        assert str(fault(row)) == "این ردیف قابل استفاده نبود. the filter was wet"


@pytest.mark.parametrize("form", [str, in_english], ids=["coded", "of an old database"])
@pytest.mark.parametrize(
    ("language", "cause", "advice"),
    [
        ("en", "aromatics_vol_pct was left out: 'a; b' is not a number", "; if it recurs"),
        ("fa", "کنار گذاشته شد: «a; b» عدد نیست", "؛ اگر تکرار می‌شود"),
    ],
)
def test_advice_can_be_left_out_at_any_depth(form, language, cause, advice):
    reason = advised(coded("not_a_number", text="a; b"), coded("if_it_recurs", setting="read_as"))
    said = form(coded("left_out", term="aromatics_vol_pct", reason=reason))
    with speaking(language):
        assert cause + advice in str(retold(said))
        assert str(retold(said, advises=False)).endswith(cause)


def test_a_list_of_messages_is_joined_in_the_documents_language():
    with speaking("fa"):
        assert (
            str(retold(f"{coded('zero_volume')}; {coded('undated_reading')}"))
            == "حجم صفر است؛ قرائت تاریخ ندارد"
        )


@pytest.mark.parametrize("language", ["en", "fa"])
@pytest.mark.parametrize("text", ["a\x02b\x03c", "a\x03b\x1ec"])
def test_plain_text_with_a_separator_in_it_is_shown_whole(language, text):
    with speaking(language):
        assert str(retold(text)) == "abc"


def test_a_flag_that_a_lab_added_keeps_its_words_after_a_persian_sentence():
    with speaking("fa"):
        unknown = str(told("TOO_WET", "the filter was wet"))
        assert unknown == "برای این نمونه موردی با کد TOO_WET ثبت شده است. the filter was wet"
        assert str(told("OUT_OF_SCOPE", "residue 0.2 % is above 0.18 (X100 §1)")).startswith(
            "نمونه خارج از دامنه"
        )


@pytest.mark.parametrize("subject", ["FO-2602", "LOT-1", "DSL-2803", "GO-2701", "meter", None])
def test_a_persian_document_has_no_english_sentence(sample_lab, tmp_path, subject):
    if subject == "meter":
        page = report(sample_lab, tmp_path, "--meter", "A", "--language", "fa")
    else:
        page = page_of(sample_lab, subject, "fa")
    assert ("html", {"lang": "fa", "dir": "rtl"}) in page.elements
    own_words = sample_lab.column("SELECT DISTINCT remarks FROM result_details WHERE remarks IS NOT NULL")
    assert not ENGLISH.findall(re.sub("|".join([r"\S+\.csv", *map(re.escape, own_words)]), "", page.text))


def test_the_standards_terms_and_solar_hijri_dates(sample_lab):
    text = page_of(sample_lab, "GO-2601", "fa").text
    for words in (
        "گزارش آزمون GO-2601",
        "گرمای احتراق خالص",
        "تکرارپذیری",
        "۱۴۰۴/۱۲/۱۱",
        "42.70 MJ/kg",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("remark", "direction", "isolated"),
    [
        ("نمونه از مخزن 12-TK برداشته شد.", "auto", ["12-TK"]),
        ("دما -5 °C و چگالی 850.4 kg/m³ بود (ASTM D4057).", "auto", ["-5 °C", "850.4 kg/m³", "ASTM D4057"]),
        ("GO-2601 دوباره آزمون شد؛ گوگرد <0.05 %", "rtl", ["GO-2601", "<0.05 %"]),
        ("مخزن ۱۲ و TK-۷", "auto", ["TK-۷"]),
        ("تلفن ۰۲۱-۱۲۳۴۵۶۷۸، بند ۲-۴", "auto", ["۰۲۱-۱۲۳۴۵۶۷۸"]),
        (
            "سوخت No. 2 از Tank #5 واحد R&D شرکت Smith & Sons",
            "auto",
            ["No. 2", "Tank #5", "R&D", "Smith & Sons"],
        ),
        ("از مخزن TK-12. 5 لیتر برداشته شد", "auto", ["TK-12", "5"]),
        ("taken again from the tank at آبادان", "ltr", []),
    ],
)
def test_ids_units_and_signs_keep_their_direction_in_a_remark(remark, direction, isolated):
    found = span(remark)
    assert (str(found), found.direction) == (remark, direction)
    assert [str(part) for part in found.parts if isinstance(part, Span)] == isolated
