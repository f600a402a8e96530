"""A row that a new version of its file covers and no longer has. Each case has a path of its own."""

import pytest

from flows import tasks
from tests.flows.stages.instruments import DAY, NET, WAITING, codes, log, write_usual
from tests.support import HEAT_INPUTS, Lab

NAMES = "Sample,Date,Lab,Operator"


def row(sample, density=850, day=DAY, lab="North", operator="Reza"):
    return (sample, day, lab, operator, density, 0.1, 0.05, 0.01)


# The earlier version, the later one, and what names the successor; None if nothing may be flagged.
CASES = {
    "id": ([row("id 1"), row("id Z", 860)], [row("id 1"), row("id 2", 860)], "row 3, with sample_id 'id 2'"),
    "only": ([row("only Z")], [row("only 1"), row("only 2", 860)], "row 2, with sample_id 'only 1'"),
    "date": ([row("date", day="2022-03-02")], [row("date")], f"row 2, with tested_at '{DAY}'"),
    "lab": ([row("lab", lab="Nroth")], [row("lab")], "row 2, with lab 'North'"),
    "operator": ([row("operator", operator="Rzea")], [row("operator")], "row 2, with operator 'Reza'"),
    "deleted": ([row("d1"), row("d2", 860), row("d3", 870)], [row("d1"), row("d3", 870)], "its row 3. If"),
    "outlier": ([row("o"), row("o", 950), row("o", 851)], [row("o"), row("o", 851)], "its row 4. If"),
    "daily": (
        [row("m1"), row("m2", 860)],
        [row("t1", 851, "2023-03-03"), row("t2", 861, "2023-03-03")],
        None,
    ),
    "daily control": ([row("C"), row("c2", 860)], [row("C", day="2023-03-03"), row("c3", 861)], None),
    "rolling": ([row("r1"), row("r2", 860)], [row("r2", 860), row("r3")], None),
    "corrected": ([row("k1"), row("k2"), row("k3")], [row("k1"), row("k2", 860), row("k3")], None),
    "spoilt": ([row("s1"), row("s2"), row("s3")], [row("s1"), row("s2", "8x0"), row("s3")], None),
}


def write(lab, version):
    for name, case in CASES.items():
        lab.write(f"{name}.csv", log(HEAT_INPUTS, *case[version], names=NAMES))
    lab.write("ash.csv", log("ash", *((f"night {version} no {n}", 0.01) for n in (1, 2)), names="Sample"))


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("edited"))
    write(lab, 0)
    lab.run()
    write(lab, 1)
    lab.summary = lab.run(expect=3).err
    return lab


@pytest.mark.parametrize("name", CASES)
def test_a_covered_row_is_flagged_and_names_its_successor(edited, name):
    query = """SELECT message FROM flags JOIN results USING (result_id, quantity)
        WHERE code = 'MISSING_FROM_SOURCE' AND quantity = 'net_heat' AND source_file = ?"""
    messages, words = edited.column(query, f"inbox/{name}.csv"), CASES[name][2]
    assert [words in message for message in messages] == ([] if words is None else [True]), messages


def test_an_overwritten_export_with_one_value_for_all_has_mended_no_id(edited):
    query = "SELECT is_missing_from_source FROM determinations WHERE source_file = 'inbox/ash.csv'"
    assert edited.column(query) == [False] * 4


def test_it_is_neither_compared_nor_a_final_result_beside_its_successor(edited):
    assert edited.rows("FROM precision_checks WHERE sample_id = 'lab'") == []
    finals = """SELECT sample_id, count(*), max(verdict) FROM final_results
        WHERE quantity = 'net_heat' AND sample_id IN ('date', 'lab', 'operator', 'id Z')
        GROUP BY 1 ORDER BY 1"""
    assert edited.rows(finals) == [
        ("date", 1, "not compared"),
        ("id Z", 1, "warning"),
        ("lab", 1, "not compared"),
        ("operator", 1, "not compared"),
    ]
    assert "7 measurements now MISSING_FROM_SOURCE" in edited.summary


@pytest.mark.parametrize("setting", ["flag", "retract"])
def test_a_row_that_comes_back_is_as_before(lab, setting):
    lab.configure(f'[input]\nremoved_rows = "{setting}"')
    whole, cut, _ = CASES["deleted"]
    seen = []
    for rows in (whole, cut, [*whole, row("d4")]):
        lab.write("log.csv", log(HEAT_INPUTS, *rows, names=NAMES))
        lab.run()
        seen.append(("d2" in dict(lab.rows(NET)), codes(lab)))
    while_away = (True, {"d2": "MISSING_FROM_SOURCE"}) if setting == "flag" else (False, {})
    assert seen == [(True, {}), while_away, (True, {})]


def _log(*samples):
    return log(HEAT_INPUTS, *(row(each, 850 + ord(each[-1])) for each in samples), names=NAMES)


@pytest.mark.parametrize("setting", ["flag", "retract"])
def test_the_outcome_is_the_same_whichever_path_or_version_comes_first(lab, setting):
    lab.configure(f'[input]\nremoved_rows = "{setting}"')
    # By night: the path, its samples, and when it was modified. In each case sample 2 is dropped.
    nights = [
        [
            ("a first", "a1 a2 a3", 1), ("a second", "a1 a2 a3 a4", 2),
            ("b first", "b1 b2 b3", 1), ("b second", "b1 b2 b3 b4", 2),
            ("c log", "c1 c2 c3", 1), ("c copy", "c1 c2 c3", 2),
            ("d copy", "d1 d2 d3", 1), ("d log", "d1 d2 d3", 2),
            ("e copy", "e1 e3", 1), ("e log", "e1 e3", 9),
            ("f log", "f1 f2 f3", 1), ("f other", "f2", 2),
        ],
        [
            ("a first", "a1 a3", 3), ("b first", "b1 b3", 3), ("b second", "b1 b3 b4", 4),
            ("c log", "c1 c3", 3), ("d log", "d1 d3", 3), ("e log", "e1 e2 e3", 5), ("f log", "f1 f3", 3),
        ],
        [("a second", "a1 a3 a4", 4), ("b second", "b1 b2 b3 b4", 5)],
    ]  # fmt: skip
    for night in nights:
        for name, samples, minute in night:
            lab.write(f"{name}.csv", _log(*samples.split()), at=minute)
        lab.run()
    flags = """SELECT sample_id, string_agg(split_part(message, '.csv', 1), ', ' ORDER BY message) FROM flags
        WHERE code = 'MISSING_FROM_SOURCE' AND quantity = 'net_heat' GROUP BY 1"""
    # Only a file that is more than a copy of the log keeps the row from being withdrawn.
    expected = {"b2": "inbox/b first", "f2": "inbox/f log"}
    if setting == "flag":
        expected |= {"a2": "inbox/a first, inbox/a second", **{f"{x}2": f"inbox/{x} log" for x in "cde"}}
    assert dict(lab.rows(flags)) == expected
    assert {sample for sample, _ in lab.rows(NET) if sample.endswith("2")} == expected.keys()

    if setting == "retract":
        # The copy has the log's first version read anew, and its rows become other measurements.
        profile = '[[source]]\npath = "c *"\nignore = ["Operator"]'
        lab.configure(f'[input]\nremoved_rows = "retract"\n{profile}')
        lab.run()
        theirs = "SELECT sample_id, operator FROM heat_of_combustion WHERE sample_id LIKE 'c_' ORDER BY 1"
        assert lab.rows(theirs) == [("c1", None), ("c3", None)]


def test_flags_follow_a_version_that_is_completed_retracted_or_restored(lab, monkeypatch):
    lab.configure('[input]\nremoved_rows = "retract"')
    first, dropped, last = row("first", day="2023-01-01"), row("dropped", 870), row("last", 860)
    lab.write("log.csv", log(HEAT_INPUTS, first, dropped, row("void"), last, names=NAMES))
    lab.write("other.csv", log(HEAT_INPUTS, dropped, names=NAMES))
    lab.write("retest.csv", log(HEAT_INPUTS, row("dropped", operator="Sara"), names=NAMES))
    lab.run()
    lab.write("log.csv", log(HEAT_INPUTS, first, last, names=NAMES))
    assert lab.cli("backfill", "inbox", "--since", DAY, "--no-prefect").status == 0
    lab.run()
    finals = "SELECT value FROM final_results WHERE sample_id = 'dropped' AND quantity = 'net_heat'"
    assert (codes(lab), lab.column(finals)) == ({"dropped": "MISSING_FROM_SOURCE"}, [42.71])

    def interrupt(_job):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(tasks, "settle_samples", interrupt)
        assert lab.cli("retract", "--file", "log.csv", "--reason", "in doubt").status == 1
    lab.run()
    assert "MISSING_FROM_SOURCE" not in lab.column("SELECT code FROM flags")
    assert sorted(lab.column(finals)) == [42.47, 42.71]

    assert lab.cli("restore", "--file", "log.csv", "--reason", "it was sound").status == 0
    assert (codes(lab), lab.column(finals)) == ({"dropped": "MISSING_FROM_SOURCE"}, [42.71])
    ends = (
        "SELECT ended_at IS NOT NULL FROM result_history WHERE sample_id = 'void' AND quantity = 'net_heat'"
    )
    assert lab.column(ends) == [True]


def test_a_mended_id_in_an_instruments_log_stops_waiting_and_a_deleted_value_is_flagged(lab):
    write_usual(lab, "A", "B", "C", "D", but=["sulfur"])
    before = [
        ("A", DAY, 0.1),
        ("8", DAY, 0.1),
        ("C", DAY, 0.1),
        ("C", DAY, 3),
        ("D", DAY, 0.1),
        ("E", DAY, 1),
    ]
    lab.write("sulfur.csv", log("sulfur", *before))
    lab.run()
    lab.write("sulfur.csv", log("sulfur", before[0], ("B", DAY, 0.1), before[2], before[5]))
    lab.run()
    assert lab.rows(NET) == [(sample, 42.71) for sample in "ABCD"]
    assert ([sample for sample, _ in lab.rows(WAITING)], codes(lab)) == (["E"], {"D": "MISSING_FROM_SOURCE"})
