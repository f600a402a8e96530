"""Which items there are, and what reopens one. The samples are made up."""

import datetime
from types import SimpleNamespace

import pytest

from tests.support import HEAT_INPUTS, Lab

TODAY = datetime.date.today()
SETTINGS = """
[input]
ignore_paths = ["scratch/", "*.bak"]
[[specification]]
name = "Gas oil"
applies_to = { sample_id = "GO-*" }
limits = { flash_point_c = { min = 55 }, cfpp_c = { max = -5 } }
"""
FLASH = "sample_id,tested_at,flash_point_c\n"
ITEMS = "SELECT item_id, kind, sample_id FROM attention ORDER BY kind, sample_id"


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("attention"))
    lab.configure(SETTINGS)
    rows = f"GO-OLD,2026-03-02,60\nGO-NEW,{TODAY},60\nGO-ODD,2026-03-03,warm\nLATE,2062-03-02,60\n"
    lab.write("flash.csv", FLASH + rows, at=10**7)
    heavy = "".join(f"HEAVY,2026-03-04,{density},1.8,0.1,0.05\n" for density in (1004, 1004.5, 1005))
    lab.write("heat.csv", f"sample_id,tested_at,{HEAT_INPUTS}\n{heavy}")
    for name in ("letter.txt", "scratch/notes.txt", "old.bak"):
        lab.write(name, "Dear colleagues, the results will follow.\n")
    lab.run(expect=3)
    first, messages = lab.rows(ITEMS), dict(lab.rows("SELECT kind, min(message) FROM attention GROUP BY 1"))
    for call in (
        ("acknowledge", "--kind", "rejected_row", "--kind", "odd_date"),
        ("acknowledge", "--until", "1404/12/12"),
        ("retract", "--file", "letter.txt"),
    ):
        outcome = lab.cli(*call, "--reason", "known")
        assert outcome.status == 0, outcome.err
    lab.write("letter.txt", "Dear colleagues, the results will follow.\nSoon.\n")
    grown = lab.run().err
    lab.write("flash.csv", FLASH + f"GO-NEXT,{TODAY},61\n" + rows, at=10**7 + 1)
    lab.run(expect=3)
    return SimpleNamespace(lab=lab, first=first, messages=messages, grown=grown)


def test_a_sample_that_has_waited_too_long_is_an_item_and_one_that_has_just_begun_is_not(story):
    assert [(kind, sample) for _, kind, sample in story.first] == [
        ("odd_date", "LATE"),
        ("out_of_scope", "HEAVY"),
        ("overdue", "GO-ODD"),
        ("overdue", "GO-OLD"),
        ("rejected_file", None),
        ("rejected_row", "GO-ODD"),
        ("withheld", "GO-ODD"),
    ]
    assert story.messages["overdue"] == "since 2026-03-02 it waits for cold filter plugging point"
    assert story.messages["rejected_row"].startswith("inbox/flash.csv row 4, flash_point_c 'warm': ")


def test_a_flag_is_said_once_for_all_replicates(story):
    assert story.messages["out_of_scope"].count("is above 1000") == 1


def test_an_acknowledged_item_stays_closed_when_its_row_moves(story):
    assert story.lab.rows(ITEMS) == [item for item in story.first if item[1] == "out_of_scope"]


def test_a_retracted_file_that_grows_unreadable_is_no_new_rejection(story):
    assert "still unreadable, and retracted before: inbox/letter.txt" in story.grown
    assert "ignore_paths" in story.grown
    assert not story.lab.rows("FROM files WHERE source_file LIKE '%scratch%' OR source_file LIKE '%.bak'")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (("999",), "no open item has the id 999"),
        ((), "give the items' ids"),
        (("--kind", "overdo"), "overdue"),
        (("--kind", "withheld"), "no open item is of that kind"),
    ],
)
def test_a_wrong_choice_acknowledges_nothing(story, call, words):
    outcome = story.lab.cli("acknowledge", *call, "--reason", "x")
    assert (outcome.status, words in outcome.err) == (2, True)


def test_the_summary_of_the_sample_inbox_fits_one_screen(sample_lab):
    (summary,) = sample_lab.column("SELECT summary FROM runs")
    assert len(summary.splitlines()) <= 24
    assert "lacks density" not in summary
