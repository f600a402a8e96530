"""The benchmark's archives must be what they are said to be."""

import pytest

from benchmarks.archives import FORMS, METHODS, write_archive
from tests.support import Lab


@pytest.mark.thorough
def test_every_form_gives_the_same_results_with_a_few_flagged_and_rejected(tmp_path):
    results = []
    for form in FORMS:
        lab = Lab(tmp_path / form)
        write_archive(lab.inbox, len(METHODS), 1000, list(METHODS), [form])
        lab.run(expect=3)
        results.append(lab.rows("SELECT * EXCLUDE (result_id, source_file, sheet) FROM results ORDER BY ALL"))
        assert len(lab.rows("SELECT DISTINCT method FROM results WHERE value IS NOT NULL")) == len(METHODS)
        assert 25 < len(lab.rows("FROM rejected_rows")) < 100
        assert 50 < len(lab.rows("SELECT DISTINCT result_id FROM flags")) < 400
    assert results[0] == results[1] == results[2]
