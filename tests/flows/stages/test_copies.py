"""A copy changes nothing, and does not keep its path from being corrected."""

import pytest

from tests.flows.stages.tables import NET, A, codes, current, table
from tests.support import HEAT_INPUTS

NUMBERED = "sample_id,tested_at,replicate"


def steps(lab, *writes):
    for name, content in writes:
        lab.write(name, content)
        lab.run()


def test_overwriting_a_path_with_content_known_elsewhere_corrects_it(lab):
    right, wrong = (table((f"{A},1", density), columns=NUMBERED) for density in (860, 850))
    steps(lab, ("fix.csv", right), ("export.csv", wrong), ("export.csv", right))
    assert current(lab) == [("A", 1, NET[860])]


def test_known_content_does_not_overrule_later_corrections_in_other_files(lab):
    old, new = (table((f"{A},1", density), columns=NUMBERED) for density in (850, 860))
    steps(lab, ("a.csv", old), ("latest.csv", table(("B,", 870))), ("b.csv", new), ("latest.csv", old))
    assert current(lab)[0] == ("A", 1, NET[860])


def test_a_path_first_seen_as_a_copy_can_be_corrected_and_go_back(lab):
    first, second = table((A, 850)), table((A, 860))
    steps(lab, ("archive/march.csv", first), ("export.csv", first), ("export.csv", second))
    assert (current(lab), codes(lab)) == ([("A", 1, NET[860])], {"AMENDED"})
    steps(lab, ("export.csv", first))
    assert current(lab) == [("A", 1, NET[850])]


@pytest.mark.parametrize("same_night", [True, False])
def test_an_export_that_is_archived_every_night_is_still_corrected(lab, same_night):
    for night, density in enumerate((850, 860, 870)):
        lab.write(f"archive/{night}.csv", table((A, density)))
        if not same_night:
            lab.run()
        steps(lab, ("export.csv", table((A, density))))
        assert current(lab) == [("A", 1, NET[density])]


@pytest.mark.parametrize("has_profile_at_once", [True, False])
def test_equal_files_whose_names_give_the_sample_are_no_copies(lab, has_profile_at_once):
    for name in ("GO-1.csv", "GO-2.csv", "GO-2 again.csv"):
        lab.write(name, f"{HEAT_INPUTS}\n850,0.10,0.05,0.01\n")
    if not has_profile_at_once:
        lab.run(expect=3)
    lab.configure("[[source]]\npath = 'GO-*'\nfrom_file_name = { sample_id = '(GO-\\d)' }")
    lab.run()
    assert current(lab) == [("GO-1", 1, NET[850]), ("GO-2", 1, NET[850])]
    assert lab.cli("retract", "--file", "GO-1.csv", "--reason", "void").status == 0
    assert current(lab) == [("GO-2", 1, NET[850])]
