"""A flow's parameters get the command line's checks. The flows are called here without Prefect."""

import datetime
from pathlib import Path

import pytest

from flows.backfill import backfill
from flows.errors import RunError, UsageError
from flows.nightly import nightly
from flows.parameters import date_range, refuse_urls
from flows.recompute import recompute

_URL = "s3://key:secret@bucket/lab"


@pytest.mark.parametrize("given", ["1404-01-01", "۱۴۰۴/۱/۱", datetime.date(1404, 1, 1), "2025-03-21"])
def test_the_year_tells_the_calendar(given):
    assert date_range(given, "") == date_range(datetime.date(2025, 3, 21), None)
    assert date_range(None, given).until == datetime.date(2025, 3, 21)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"since": "0001-01-01"}, "is not a date"),
        ({"since": "1405/01/02", "until": "2026-03-21"}, "2026-03-22 is after"),
        ({"database": Path(_URL)}, "mount it or sync it"),
        ({"config": Path(_URL)}, "mount it or sync it"),
    ],
)
def test_a_wrong_parameter_is_refused_before_anything_is_made(lab, parameters, words):
    with pytest.raises(UsageError, match=words):
        backfill([lab.inbox], **{"database": lab.database} | parameters)
    assert list(lab.folder.iterdir()) == [lab.inbox]


def test_a_url_is_refused_by_every_flow_and_command_without_being_shown(lab):
    for call in (lambda: nightly([Path(_URL)], lab.database), lambda: recompute(Path(_URL))):
        with pytest.raises(UsageError, match="s3://… is a URL"):
            call()
    for command in ("run", "backfill", "check"):
        outcome = lab.cli(command, _URL)
        assert (outcome.status, "is a URL" in outcome.err, "secret" in outcome.err) == (2, True, False)
    refuse_urls(Path("C:/lab"), Path("inbox/12:30.csv"), Path(), None)


@pytest.mark.parametrize("flow", [nightly, backfill], ids=lambda flow: flow.command)
def test_only_the_command_makes_the_databases_folder(lab, flow):
    database = lab.folder / "share" / "lab.duckdb"
    with pytest.raises(RunError, match="the database's folder"):
        flow([lab.inbox], database)
    assert not database.parent.exists()
    assert lab.cli(flow.command, "inbox", "--no-prefect", "--db", database).status == 0
