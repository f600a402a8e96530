"""Files that are read together share a frame, and nothing else."""

from datetime import datetime

from tests.readers.support import DENSITY, SULFUR, WATER, read, xlsx


def test_files_of_any_form_with_one_header_share_a_frame_in_file_order():
    result = read(
        "Sample,Density\nA,850",
        xlsx({"Data": [["Sample", "Density"], ["B", 851]]}),
        "Title\nSample;Density\nC;852\n\n".encode("utf-16"),
        "Sample,Density\n",
        'Sample,Density\r\n"D",853\r\nE,854\r\n',
    )
    assert (result["file_id"], result["source_row"]) == ([0, 1, 2, 4, 4], [2, 2, 3, 2, 3])
    assert result[DENSITY] == [850, 851, 852, 853, 854]


def test_each_file_decides_for_itself():
    header = "Sample;Date;Water;Volume\n"
    result = read(
        header + "A;03/04/2026;1;1,234\nB;13/04/2026;2;2,5\n",
        header + "A;03/04/2026;1;1,234\nB;04/13/2026;200;2.5\n",
        header + "A;03/04/2026;1;1,234\n",
    )
    assert result["tested_at"][::2] == [datetime(2026, 4, 3), datetime(2026, 3, 4), None]
    assert result[WATER][::2] == [1, None, 1]
    assert result["volume"][::2] == [1.234, 1234, None]


def test_facts_and_summaries_stay_in_their_file():
    result = read("Lab: X\nSample,Density\nA,850\nMean,850\n", "Lab: Y\nSample,Density\nSD,860\n")
    assert (result["sample_id"], result["lab"]) == (["A", "SD"], ["X", "Y"])


def test_a_bad_file_is_refused_alone():
    good = "Sample,Density\nA,850\n"
    result = read(good, good + "x" * 40_000 + ",1\n", good, b"%PDF", good + '"B,1\n', good)
    assert sorted(refusal.file_id for refusal in result.batch.refusals) == [1, 3]
    assert [result.of_file(number, DENSITY) for number in (0, 2, 4, 5)] == [[850], [850], [850, None], [850]]


def test_a_long_file_does_not_gain_its_neighbours_columns():
    header = "Sample,Test,Result\n"
    batch = read(header + "A,Density,850\n", header + "A,Sulfur %,1\n", header + "A,Odour,1\n").batch
    assert [(DENSITY in rows.values, SULFUR in rows.values) for rows in batch.rows] == [
        (True, False),
        (False, True),
    ]
    assert [refusal.file_id for refusal in batch.refusals] == [2]


def test_an_untitled_unit_is_found_however_many_rows_have_none():
    header = "Sample,Sulfur,RS01.Unit\n"
    result = read(header + "".join(f"A{n},0.1,\n" for n in range(25)), header + "B,3,ppm\n")
    assert result.of_file(1, "sulfur_mass_pct") == [0.0003]
