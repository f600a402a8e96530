"""Users' tables and views that bear the name of a view that a later release adds."""

import gzip
import json
from contextlib import closing, contextmanager

import duckdb
import pytest

import assayline
from flows import tasks
from tests.support import thorough
from tests.warehouse.write_fixture import FORMATS

_NOTE = "keeps its name; Assayline's view of that name is builtin.retractions"
_COMMENTS = """SELECT schema_name, comment FROM duckdb_columns()
    WHERE lower(table_name) = 'retractions' AND schema_name <> '_store' AND column_index = 1 ORDER BY 1"""
_OURS = "retracted or restored"


@pytest.fixture
def old(lab):
    """A database of format 1."""
    lab.database.write_bytes(gzip.decompress((FORMATS / "1.duckdb.gz").read_bytes()))
    lab.configure("[defaults]\nash_mass_pct = 0.02")
    return lab


def as_the_user(lab, statements):
    lab.database.chmod(0o644)
    with closing(duckdb.connect(lab.database)) as connection:
        connection.execute(statements)


@contextmanager
def meanwhile(lab, statements):
    """The user writes to the database when a run has just settled."""
    settle = tasks.settle_samples
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tasks, "settle_samples", lambda job: (settle(job), as_the_user(lab, statements)))
        yield


def test_the_users_table_keeps_its_name_until_they_give_it_up(old):
    as_the_user(
        old,
        """CREATE TABLE Retractions AS SELECT 'mine' AS note; COMMENT ON COLUMN retractions.note IS 'Mine';
        CREATE SCHEMA builtin; CREATE VIEW builtin.prices AS SELECT 7 AS price""",
    )
    assert old.run().err.count(f"your table retractions {_NOTE}") == 1
    assert _NOTE not in old.run().err
    assert old.rows("FROM retractions") == [("mine",)]
    assert old.column("SELECT sample_id FROM builtin.retractions") == ["WITHDRAWN"]
    assert old.rows(_COMMENTS) == [("builtin", _OURS), ("main", "Mine")]
    assert old.column("SELECT schema_name FROM duckdb_views() WHERE view_name = 'prices'") == ["builtin"]
    with closing(assayline.connect(old.database)) as connection, connection.cursor() as cursor:
        assert cursor.execute("SELECT note, sample_id FROM retractions, builtin.retractions").fetchall() == [
            ("mine", "WITHDRAWN")
        ]

    as_the_user(old, "ALTER TABLE retractions RENAME TO mine")
    old.run()
    assert old.column("SELECT sample_id FROM retractions") == ["WITHDRAWN"]
    assert old.rows(_COMMENTS) == [("builtin", _OURS), ("main", _OURS)]


@pytest.mark.parametrize("is_upgraded", [True, *thorough(False)])
def test_a_view_that_is_made_during_a_run_keeps_its_name(old, is_upgraded):
    if is_upgraded:
        old.run()
    with meanwhile(old, "CREATE OR REPLACE VIEW retractions AS SELECT 'mine' AS note"):
        assert f"your view retractions {_NOTE}" in old.run().err
    assert old.rows("FROM retractions") == [("mine",)]
    assert old.column("SELECT sample_id FROM builtin.retractions") == ["WITHDRAWN"]
    assert _NOTE not in old.run().err


def test_a_name_that_is_taken_within_builtin_stops_the_publication(old):
    as_the_user(old, "CREATE SCHEMA builtin; CREATE TABLE builtin.retractions AS SELECT 'mine' AS note")
    before = old.database.read_bytes()
    message = old.run(expect=1).err
    assert old.database.read_bytes() == before
    as_the_user(old, message.split("`")[1])
    old.run()
    assert old.rows("FROM builtin.my_retractions") == [("mine",)]
    assert old.column("SELECT sample_id FROM retractions") == ["WITHDRAWN"]


def test_a_database_of_format_1_is_read_and_changed_before_any_run(old):
    before, kept = old.database.read_bytes(), "SELECT count(*) AS n FROM results WHERE sample_id = 'KEPT'"
    assert json.loads(old.cli("status", "--json").out)["ok"]
    assert "(recompute) completed" in old.cli("status").out
    assert "final_results" in old.cli("sql").out
    assert old.cli("sql", kept, "--format", "csv").out == "n\n2\n"
    with closing(assayline.connect(old.database)) as connection:
        assert connection.execute(kept).fetchall() == [(2,)]
    assert old.database.read_bytes() == before
    assert old.cli("retract", "--file", "first.csv", "--reason", "void").status == 0
    assert old.column("SELECT source_file FROM files WHERE status = 'retracted'") == ["inbox/first.csv"]
