import datetime

import pytest

from tests.awkward import MARKUP, TODAY
from tests.reporting.pages import report

# INSO 16887 annex D: w_RS, mean reading, s_r, C_r and U_m. It rounds between steps, and we do not.
PRINTED = {
    "RS1": (8.88, 8.67, 0.06, 0.21, 0.36),
    "RS2": (9.63, 9.57, 0.06, 0.06, 0.36),
    "RS3": (10.99, 11.00, 0.10, -0.01, 0.37),
    "RS4": (11.76, 11.83, 0.12, -0.07, 0.38),
    "RS5": (12.49, 12.57, 0.15, -0.08, 0.39),
    "RS6": (13.66, 13.70, 0.10, -0.04, 0.37),
}


def test_the_standards_example(sample_lab, tmp_path):
    page = report(sample_lab, tmp_path, "--meter", "A")
    for reference, printed in PRINTED.items():
        point, budget, label = page.starting(reference)
        figures = [float(point[place].replace("−", "-")) for place in (0, 2, 3, 5, 6)]
        assert figures == pytest.approx(printed, abs=0.0101)
        assert budget[2:4] == ["0.173", "0.014"]  # 0.3 / √3 and 0.1 / (4 √3)
        assert label[1:3] == ["3", "2026-03-02"]
    assert page.starting("8.7 to 9.0") == [["+0.2", "0.4"]]
    for words in (
        "Calibration certificate A-2026-03",
        "step 1.36 %",
        "Alignment −1.4",
        "21.8 °C",
        "oven.csv",
    ):
        assert words in page.text
    assert len(page.charts) == 1


def test_an_indirect_meter_has_a_curve(awkward_lab, tmp_path):
    page = report(awkward_lab, tmp_path, "--meter", "۷")
    assert f"Calibration certificate {MARKUP}" in page.text
    assert "The curve is f(x) = −1 + (0.1) x," in page.text
    assert page.starting("125")[0][0] == "11.5"


def test_an_earlier_calibration_says_that_it_ended(awkward_lab, tmp_path):
    text = report(awkward_lab, tmp_path, "--meter", "7", "--until", TODAY - datetime.timedelta(days=17)).text
    assert "Calibration certificate old" in text
    assert "No longer in force" in text


def test_an_invalid_calibration_gets_no_certificate(awkward_lab, tmp_path):
    text = report(awkward_lab, tmp_path, "--meter", "HALF").text
    assert "Invalid calibration, not to be used: 3 usable references" in text
    for words in ("certificate", "Correction table", "signature"):
        assert words not in text
