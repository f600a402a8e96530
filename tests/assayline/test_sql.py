import json
import os
import signal
import subprocess
import sys

import pytest

from assayline.cli.main import main
from reporting.tables import lay_out
from tests.support import COMMAND
from warehouse.connections import open_published
from warehouse.queries import confined


def test_no_query_lists_the_views_and_what_they_hold(sample_lab):
    outcome = sample_lab.cli("sql")
    listed = dict(line.split(maxsplit=1) for line in outcome.out.splitlines()[2:])
    assert listed["results"] == "One row per current result"
    assert {"final_results", "flags", "rejected_rows", "meter_corrections"} < set(listed)
    assert "DESCRIBE" in outcome.err


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("SELEC 1", "syntax error"),
        ("FROM resuls", 'Did you mean "results"'),
        ("SELECT sample_id::INTEGER FROM results", "Could not convert"),
        ("SELECT CASE WHEN range = 900000 THEN error('late') END FROM range(1000000)", "late"),
        ("", "one statement"),
    ],
)
def test_a_wrong_query_gives_the_message(sample_lab, query, words):
    outcome = sample_lab.cli("sql", query, "--format", "csv")
    assert outcome.status == 2
    assert words in outcome.err


@pytest.mark.parametrize(
    "query",
    [
        "DROP VIEW results",
        "CREATE TABLE mine AS SELECT 1",
        "DELETE FROM _store.runs",
        "WITH gone AS (DELETE FROM _store.runs RETURNING *) FROM gone",
        "COPY results TO 'lab.duckdb'",
        "WITH copied AS (COPY results TO 'inbox/../lab.duckdb' (USE_TMP_FILE false)) SELECT 1",
        "EXPLAIN ANALYZE COPY results TO 'lab.duckdb.wal'",
        "EXPLAIN ANALYZE COPY results TO 'assayline.toml'",
        "USE memory; DETACH assayline; ATTACH 'lab.duckdb' AS mine; DROP VIEW mine.results",
        "ATTACH 'other.duckdb'",
        "EXPORT DATABASE 'dump'",
        "SET enable_external_access = true",
        "PRAGMA enable_external_access = true",
        "INSTALL './absent.duckdb_extension'",
        "FROM 'inbox/coffee/meters.csv'",
    ],
)
def test_nothing_can_be_changed(sample_lab, query):
    def files():
        return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in sample_lab.folder.rglob("*")}

    before = files()
    assert sample_lab.cli("sql", query).status == 2
    assert files() == before


def test_extensions_are_neither_installed_nor_loaded(sample_lab):
    names = ("autoinstall_known_extensions", "autoload_known_extensions", "enable_external_access")
    settings = ", ".join(f"current_setting('{name}') AS {name}" for name in names)
    outcome = sample_lab.cli("sql", f"SELECT {settings}", "--format", "json")
    assert json.loads(outcome.out) == [dict.fromkeys(names, False)]


def test_json_keeps_types_and_columns_of_one_name(sample_lab):
    query = "SELECT 1 AS a, '=x' AS a, sum(2) total, 'nan'::DOUBLE nan, [1.5] list, DATE '2026-03-21' d"
    assert json.loads(sample_lab.cli("sql", query, "--format", "json").out) == [
        {"a": 1, "a_1": "=x", "total": 2, "nan": None, "list": [1.5], "d": "2026-03-21"}
    ]


@pytest.mark.parametrize(
    ("style", "text"), [("json", "[]\n"), ("csv", "a\n"), ("table", "a\n─\n(no rows)\n")]
)
def test_no_rows(sample_lab, style, text):
    assert sample_lab.cli("sql", "SELECT 1 AS a WHERE false", "--format", style).out == text


def test_a_redirected_table_has_every_row_and_no_control_character(sample_lab):
    out = sample_lab.cli("sql", "SELECT range, chr(27) || '[2J' FROM range(25000)").out
    assert out.count(r"\x1b[2J") == 25_000
    assert "\x1b" not in out


def test_a_table_lines_up_decimal_points():
    lines = lay_out(("id", "value"), [("a", 45.5), ("bb", 1006.42), ("c", None)], None)
    assert list(lines) == ["id    value", "──  ───────", "a     45.5", "bb  1006.42", "c"]


def test_a_terminal_wraps_text_and_stacks_what_cannot_fit():
    message = " ".join(f"word{number}" for number in range(30))
    wrapped = list(lay_out(("n", "message"), [(1, message)], 50))
    assert max(map(len, wrapped)) < 50
    assert " ".join(wrapped[2:]).split() == ["1", *message.split()]
    stacked = list(lay_out([f"column_{number}" for number in range(9)], [range(9)], 50))
    assert stacked[1:] == [f"column_{number}  {number}" for number in range(9)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_is_told_when_a_table_is_cut(sample_lab):
    import pty

    ours, theirs = pty.openpty()
    with (
        subprocess.Popen(
            [*COMMAND, "sql", "FROM range(5000)"], cwd=sample_lab.folder, stdout=theirs, stderr=theirs
        ),
        os.fdopen(ours, "rb") as screen,
        os.fdopen(theirs, "rb"),
    ):
        lines = [screen.readline().decode().strip() for _ in range(1003)]
    assert lines[-2] == "999"
    assert lines[-1].startswith("Only the first 1,000 rows")


@pytest.mark.parametrize("style", ["csv", "json"])
def test_a_terminal_is_shown_escape_codes_and_a_pipe_gets_the_cell(sample_lab, monkeypatch, capsys, style):
    call = ["sql", "SELECT chr(27) || chr(155) || '[2J' AS cell", "--format", style]
    assert "\x9b[2J" in sample_lab.cli(*call).out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main([*call, "--db", str(sample_lab.database)]) == 0
    shown = capsys.readouterr().out
    assert ("\\x9b[2J" in shown, shown.replace("\n", "").isprintable()) == (True, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_endless_query_can_be_interrupted(sample_lab):
    query = "FROM range(1_000_000_000_000) WHERE range < 2_000_000 OR hash(range) = 1"
    with subprocess.Popen(
        [*COMMAND, "sql", query, "--format", "csv"],
        cwd=sample_lab.folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.readline() == b"range\n"
            process.send_signal(signal.SIGINT)
            _, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 1
    assert err.startswith(b"assayline: interrupted")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("memory_limit = '20MB'", "for lack of memory"),
        ("memory_limit = '20MB'; SET max_temp_directory_size = '1MB'", "or of space in"),
    ],
)
@pytest.mark.parametrize("output", [("--format", "csv"), ("--output", "large.xlsx")], ids=["shown", "saved"])
def test_a_lack_of_memory_or_disk_is_no_wrong_query(sample_lab, lab, monkeypatch, settings, words, output):
    def with_little_room(database):
        return open_published(database).execute(f"SET threads = 1; SET {settings}")

    monkeypatch.setattr(confined, "open_published", with_little_room)
    large = "SELECT range FROM range(20_000_000) ORDER BY hash(range)"
    if "temp" not in settings:
        large = "SELECT len(list(range)) FROM range(50_000_000)"
    # The fault comes after the first rows, so polars and not DuckDB raises it.
    query = f"FROM range(300_000) UNION ALL ({large})"
    outcome = lab.cli("sql", query, "--db", sample_lab.database, *output)
    assert (outcome.status, words in outcome.err, outcome.err.count("\n")) == (1, True, 1), outcome.err


def test_no_database(lab):
    outcome = lab.cli("sql", "SELECT 1")
    assert outcome.status == 2
    assert "assayline run" in outcome.err
