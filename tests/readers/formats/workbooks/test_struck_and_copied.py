import pytest

from tests.readers.formats.made_up import Amended, Struck, html, ods, struck, xls, xlsb, xlsx, xml_2003
from tests.readers.support import DENSITY, SULFUR, profile, read

HEADER = ["Sample", "Density", "Sulfur (%)"]
A, B, C = ["A", 850, 0.1], ["B", 860, 0.2], ["C", 870, 0.3]


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods, html, xml_2003])
def test_a_struck_row_is_listed_and_a_struck_part_of_a_cell_is_dropped(write):
    rows = [HEADER, struck(["A", 805, 0.1]), A, ["B", Amended("806", " 860"), Amended("0.02", " → 0.2")]]
    result = read(write({"Data": rows}))
    assert (result["sample_id"], result[DENSITY], result[SULFUR]) == (["A", "B"], [850, 860], [0.1, 0.2])
    assert result.faults == {}
    assert "ignored row 2: struck through" in result.explanation


@pytest.mark.parametrize(
    "row",
    [
        [2, *struck(B), "wrong bottle"],
        [2, "B", Struck(806), Struck(0.2)],
        [2, Struck("B"), Struck(806), 0.2],
        [2, "B", Struck(806), "-"],
        [None, None, None, None, Struck("to be repeated")],
    ],
)
def test_a_row_is_struck_though_some_of_its_cells_are_not(row):
    result = read(xlsx({"Data": [["No.", *HEADER, "Remarks"], [1, *A, Struck("cloudy")], row]}))
    assert (result["sample_id"], result["remarks"], result.faults) == (["A"], [None], {})
    assert "ignored row 3: struck through" in result.explanation


def test_one_struck_value_or_id_is_a_fault_and_no_blank():
    result = read(xlsx({"Data": [HEADER, ["A", 850, Struck(0.1)], [Struck("B"), 860, 0.2]]}))
    assert list(result.faults) == [(2, "Sulfur (%)"), (3, "Sample")]
    assert all("struck" in reason.lower() for reason in result.faults.values())


def test_what_is_struck_is_left_out_of_the_other_layouts():
    long = [["Sample", "Test", "Result"], ["A", "Density", Struck(805)], ["A", "Density", 850]]
    turned = list(zip(HEADER, struck(["A", 805, 0.1]), A, strict=True))
    column = [["Sample", Struck("Density"), "Density"], ["A", Struck(805), 850]]
    for rows in (long, turned, column):
        result = read(xlsx({"Data": rows}))
        assert (result[DENSITY], result.faults) == ([850], {})


def test_an_id_that_is_written_once_outlives_its_struck_values():
    rows = [HEADER, A, ["B", Struck(806), Struck(0.2)], [None, 860, 0.2], struck(C), [None, 871, 0.3]]
    result = read(xlsx({"Data": rows}), config=profile('fill_down = ["sample_id"]'))
    assert (result["sample_id"], list(result.faults)) == (["A", "B", None], [(6, "Sample")])


@pytest.mark.parametrize(
    ("line", "lab"),
    [(["Lab:", Struck("Abadan"), "Tehran"], "Tehran"), (["Lab", Struck("Abadan")], None)],
)
def test_a_struck_fact_does_not_hold(line, lab):
    assert read(xlsx({"Data": [line, HEADER, A]}))["lab"] == [lab]


@pytest.mark.parametrize(
    ("copy", "samples"),
    [
        ([HEADER, A, A, B, C], "AABC"),
        ([HEADER, B], "AABC"),
        ([HEADER, C, B, A, A, ["D", 880, 0.4]], "AABCD"),
        ([HEADER, A, A, A], "AABCA"),
        ([["No.", *HEADER[::-1], "Remarks"], [1, *B[::-1], "sent"], [2, *C[::-1]]], "AABC"),
        (list(zip(HEADER, B, C, strict=True)), "AABC"),
    ],
    ids=["whole", "an older state", "sorted and longer", "one more replicate", "other columns", "transposed"],
)
def test_a_copied_sheet_adds_only_what_is_new(copy, samples):
    result = read(xlsx({"Data": [HEADER, A, A, B, C], "Backup": copy}))
    assert "".join(result.of_file(0, "sample_id")) == samples
    assert ": a repeat of a row of sheet 'Data'" in result.explanation


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([HEADER, A, B, C], [HEADER, A, ["B", 861, 0.2], ["C", 871, 0.3]]),
        ([HEADER, A, B], [HEADER, A, ["B", 861, 0.2]]),
        ([["Date: 2026-03-02"], HEADER, A], [["Date: 2026-03-03"], HEADER, A]),
        ([["Replicate", *HEADER], [1, *A]], [["Replicate", *HEADER], [2, *A]]),
    ],
)
def test_a_second_run_is_no_copy(first, second):
    result = read(xlsx({"First": first, "Second": second}))
    assert result["sheet"].count("Second") == result["sheet"].count("First")


REPORT = [["Lab: Abadan"], [*HEADER, "Analyst"], [*A, "Sara"], [*B, "Sara"], [*C, "Sara"]]


@pytest.mark.parametrize("extract", [[HEADER, A, B, C], [HEADER[:2], C[:2], A[:2]]])
@pytest.mark.parametrize("order", [1, -1])
def test_a_sheet_that_another_has_whole_with_more_columns_counts_once(extract, order):
    result = read(xlsx(dict([("Work", extract), ("Report", REPORT)][::order])))
    assert (result["sheet"], result["operator"]) == (["Report"] * 3, ["Sara"] * 3)


@pytest.mark.parametrize("run", [[HEADER, A], [HEADER, A, B, ["C", 871, 0.3]], [HEADER, A, A]])
def test_but_not_one_row_or_a_sheet_with_a_row_of_its_own(run):
    assert read(xlsx({"Work": run, "Report": REPORT})).of_file(0, "sheet").count("Work") == len(run) - 1


def test_a_run_is_told_what_was_left_out():
    book = xlsx({"Data": [HEADER, A, struck(B), struck(C)], "Backup": [HEADER, A]})
    assert read(book).batch.notes[0] == [
        "Left out, as struck through: rows 3, 4 of sheet 'Data'",
        "Sheet 'Backup' repeats 1 row of sheet 'Data', counted once",
    ]


def test_a_table_that_a_page_shows_twice_counts_once():
    assert read(html({"screen": [HEADER, A, B], "print": [HEADER, A, B]}))["sample_id"] == ["A", "B"]


def test_faults_keep_their_places_and_other_files_their_rows():
    book = xlsx({"Data": [HEADER, A, ["B", "x", 1]], "Backup": [HEADER, A, ["B", "x", 1], ["C", "y", 1]]})
    result = read(book, xlsx({"Cover": [["Report"]], "Data": [HEADER, A]}))
    located = result.rows.locate(result.rows.faults)
    assert located.select("row", "source_row", "raw_value").rows() == [(1, 3, "x"), (2, 4, "y")]
    assert result.of_file(1, "sample_id") == ["A"]


def test_a_sheet_of_values_with_no_known_title_is_not_passed_over():
    batch = read(xlsx({"May": [HEADER, A], "June": [["Ref", "D15", "XRF"], B]})).batch
    assert [refusal.sheet for refusal in batch.refusals] == ["June"]
