import hashlib

import pytest

from tests.awkward import PERSIAN_LAB, PERSIAN_REMARK
from tests.reporting.pages import page_of, report

NET = "Net heat of combustion (eq. 3)"


def test_it_holds_what_the_standards_require(sample_lab, tmp_path):
    page = report(sample_lab, tmp_path, "--sample", "GO-2601", "--lab", "abadan")
    content = (sample_lab.inbox / "fuels" / "abadan-2026-03.csv").read_bytes()
    for words in (
        "Test report GO-2601",
        "All results are in scope and passed",
        "Sampling method ASTM D4057 all-levels",
        "Operator AB-1",
        "Place Tank 12",
        "2026-03-02 1404/12/11 SH",
        "ASTM D4868:2010, INSO 19541:2015",
        "does not replace calorimetry",
        "D4052, D4294, D1796 and D482",
        "inbox/fuels/abadan-2026-03.csv, row 2",
        hashlib.sha256(content).hexdigest(),
        "name and signature",
    ):
        assert words in page.text
    assert "Tehran" not in page.text
    assert page.starting("Density at 15 °C, kg/m³") == [["850.0", "850.4"]]
    final, tests, within, between = page.starting(NET)
    assert final == ["D4868", "42.70 MJ/kg", "accepted mean of 2 tests"]
    assert tests == ["42.71 MJ/kg", "42.70 MJ/kg"]
    assert within[3:] == ["0.0100", "0.0500 MJ/kg", "met"]
    assert between[:2] == ["reproducibility", "3 labs"]


@pytest.mark.parametrize(
    ("sample", "banner", "words"),
    [
        ("FO-2604", "bad", "MJ/kg out of scope"),
        ("FO-2603", "bad", "no value repeatability exceeded"),
        ("FO-2603", "bad", "free water seen in the second bottle"),
        ("FO-2602", "bad", "MJ/kg reproducibility exceeded"),
        ("LOT-4", "bad", "no value no calibration"),
        ("CTP-2616", "bad", "no value out of scope"),
        ("GO-2608", "warn", "check that it is not mg/kg"),
        ("GO-2605", "good", "Water by mass, % <0.05"),
        ("GO-2606", "plain", "Ash by mass, % 0.000 (assumed)"),
        ("KE-2610", "plain", "Earlier results, no longer valid"),
        ("LOT-1", "plain", "9.6 ± 0.4 %"),
        ("LOT-1", "plain", "Calibration A-2026-03"),
        ("D2962-4.6", "plain", "87865 gal"),
        ("D3343-5.1", "plain", "13.93 %"),
        ("JP5-2613", "warn", "density 839.0 kg/m³ is above 837"),
        ("FO-2602", "bad", "Test 4 in the annex: 3 labs differ"),
        ("JET-2612", "plain", "Net heat from measured gross heat"),
    ],
)
def test_the_banner_and_the_words(sample_lab, sample, banner, words):
    page = page_of(sample_lab, sample)
    assert ("p", {"class": f"banner {banner}"}) in page.elements
    assert words in page.text


@pytest.mark.parametrize("sample", ["FO-2604", "FO-2603", "LOT-3"])
def test_a_figure_that_is_not_valid_never_stands_bare(sample_lab, sample):
    text = page_of(sample_lab, sample).text
    for value in sample_lab.column("SELECT value FROM results WHERE sample_id = ?", sample):
        assert f"[{value}" in text
        assert f" {value} MJ/kg" not in text
        assert f" {value} ±" not in text


def test_a_lab_that_passed_is_told_of_one_that_did_not(sample_lab, tmp_path):
    text = report(
        sample_lab, tmp_path, "--sample", "FO-2602", "--lab", "Tehran", "--since", "2026-03-07"
    ).text
    assert "another lab's result exceeds reproducibility" in text


def test_dates_choose_among_the_uses_of_an_id(awkward_lab, tmp_path):
    page = report(awkward_lab, tmp_path, "--sample", "REUSED", "--until", "2024-06-30")
    assert "All results are in scope and passed" in page.text
    assert "2024-09" not in page.text


def test_an_id_is_folded_as_in_a_file(awkward_lab, tmp_path):
    text = report(awkward_lab, tmp_path, "--sample", " نمونه  ٤١٧\u200f").text
    for words in ("Test report نمونه 417", PERSIAN_LAB, PERSIAN_REMARK):
        assert words in text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--sample", "go-2601'"), "no sample 'go-2601''; the nearest: 'GO-2601'"),
        (("--sample", "BROKEN"), "inbox/names.csv row 6: density 85000"),
        (("--sample", "REUSED", "--lab", "North"), "tested from 2024-01-31 to 2024-09-02, by East, West"),
        (("--lab", "North"), "--lab goes with --sample"),
        (("--since", "2026-02-01", "--until", "2026-01-01"), "is after --until"),
        (("--meter", "HALV"), "no meter 'HALV'; the nearest: 'HALF'"),
        (("--meter", "SPARE"), "has no calibration yet"),
        (("--meter", "A", "--until", "2026-01-01"), "it was calibrated on 2026-03-04"),
    ],
)
def test_nothing_to_report(awkward_lab, tmp_path, arguments, words):
    outcome = awkward_lab.cli("report", *arguments, "--output", tmp_path / "page.html")
    assert outcome.status == 2
    assert words in outcome.err
    assert list(tmp_path.iterdir()) == []
