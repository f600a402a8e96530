import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers.support import DENSITY, SULFUR, WATER, profile, read

TEXTS = {
    "to the left": """
Sample    Density (kg/m3)   Sulfur (%)   Water (%)
Gas oil   850.0                          0.05
B         860.0             0.20         0.06
""",
    "to the right, with one space between titles": """
 Sample Density (kg/m3) Sulfur (%) Water (%)
Gas oil           850.0                 0.05
      B           860.0       0.20      0.06
""",
    "values beyond their titles": """
Sample    Density        Sulfur (%)       Water (%)
Gas oil            850.0                              0.05
B                  860.0             0.20             0.06
""",
    "a ruler and a count": """
Sample ID Density Sulfur (%) Water (%)
--------- ------- ---------- ---------
Gas oil     850.0                 0.05
B           860.0       0.20      0.06

(2 rows affected)
""",
    "a report with units and decimal commas": """
        DAILY REPORT
Lab: Abadan     Operator: Sara

Sample    Density   Sulfur   Water
          kg/m3     %        %
==================================
Gas oil   850,0              0,05
Page 1 of 2
\fSample    Density   Sulfur   Water
B         860,0     0,20     0,06
""",
    "one sample to a column": """
Parameter     Gas oil   B
Density       850.0     860.0
Sulfur (%)              0.20
Water (%)     0.05      0.06
""",
    "Persian": """
کد نمونه   چگالی   گوگرد (%)   آب (%)
Gas oil    ۸۵۰                 ۰٫۰۵
B          ۸۶۰     ۰٫۲         ۰٫۰۶
""",
}


@pytest.mark.parametrize("name", TEXTS)
def test_a_blank_moves_no_value_to_another_column(name):
    result = read(TEXTS[name])
    assert (result["sample_id"], result[DENSITY]) == (["Gas oil", "B"], [850, 860])
    assert (result[SULFUR], result[WATER], result.faults) == ([None, 0.2], [0.05, 0.06], {})


@pytest.mark.parametrize("gap", [" ", "   "])
def test_cells_that_do_not_line_up_are_counted_and_a_short_line_is_rejected(gap):
    lines = ["Sample|Density|Sulfur (%)|Water (%)", "A|850|0.1|0.05", "B|860|0.2|0.06", "C|870|0.07"]
    result = read("\n".join(lines).replace("|", gap))
    assert (result[SULFUR], result[WATER]) == ([0.1, 0.2, None], [0.05, 0.06, None])
    assert "do not stand under the titles" in result.faults[4, None]


def test_a_long_id_may_push_a_full_line_aside_but_not_one_with_a_blank():
    lines = (
        TEXTS["to the left"]
        + "A-VERY-LONG-NAME-OF-A-SAMPLE  870.0  0.30  0.07\nA-VERY-LONG-NAME  880.0  0.08"
    )
    result = read(lines)
    assert (result[DENSITY], result[WATER]) == ([850, 860, 870, None], [0.05, 0.06, 0.07, None])
    assert list(result.faults) == [(6, None)]


def test_a_title_is_not_cut_down_to_a_known_word():
    result = read("Sample   Density   Sulfur max\nA        850       0.5\n")
    assert SULFUR not in result.rows.values.columns


def test_a_profile_reads_columns_with_no_header():
    config = profile(f"header_row = 0\ncolumns = {{ sample_id = 1, {DENSITY} = 2 }}")
    assert read("A     850,5   0,1\nB2    860,5\nC     870,5   0,3\n", config=config)[DENSITY] == [
        850.5,
        860.5,
        870.5,
    ]


def test_a_profile_cuts_columns_that_touch():
    text = "Lab: Abadan Refinery\nSampleDensitySulfur (%)\nGO-261850.5000.10\n"
    result = read(text, config=profile("column_starts = [1, 7, 14]"))
    assert (result["sample_id"], result[DENSITY], result[SULFUR]) == (["GO-261"], [850.5], [0.1])
    assert result["lab"] == ["Abadan Refinery"]


_values = st.none() | st.integers(1, 49_999).map(lambda number: number / 10_000)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(st.sampled_from(["A", "Gas oil 12", "T-7"]), _values, _values), min_size=1, max_size=5
    ),
    st.lists(st.sampled_from("<>^"), min_size=8, max_size=8),
    st.lists(st.integers(10, 24), min_size=4, max_size=4),
)
def test_however_it_is_lined_up_a_value_is_right_or_its_line_is_rejected(rows, sides, widths):
    def line(cells, sides):
        return "  ".join(
            f"{cell or '':{side}{width}}" for cell, side, width in zip(cells, sides, widths, strict=True)
        )

    lines = [line(["Sample", "Sulfur (%)", "Water (%)", "Density"], sides[:4])]
    result = read("\n".join(lines + [line([*row, 850], sides[4:]) for row in rows]))
    found = zip(result["sample_id"], result[SULFUR], result[WATER], strict=True)
    for number, (row, written) in enumerate(zip(found, rows, strict=True), 2):
        assert row == written or ((number, None) in result.faults and sides[:4] != sides[4:])


def test_the_caption_of_each_page_is_a_note():
    page = "XRF REPORT      page {0}\n\nSample   Date   Density\nA-{0}             85{0}.0\n"
    result = read(page.format(1) + "\f" + page.format(2))
    assert (result[DENSITY], result.faults) == ([851, 852], {})


@pytest.mark.parametrize(
    ("text", "name"), [("GO 11,842.3", "GO 11"), ("Gas oil 1,842.3", "Gas oil 1"), ("GO-11 842,3", "GO-11")]
)
def test_with_no_header_the_division_that_puts_values_in_their_columns_is_taken(text, name):
    settings = "header_row = 0\ncolumns = { sample_id = 1, density_15c_kg_m3 = 2 }"
    result = read(f"{text}\n{text}\n", config=profile(settings))
    assert (result["sample_id"], result[DENSITY]) == ([name] * 2, [842.3] * 2)
