"""Each file in `cases` is read as the TOML file beside it says. The README there explains the keys."""

import datetime
import json
import tomllib
from collections import defaultdict
from pathlib import Path

import pytest

from assayline.cli.suggest_profile import suggested_profile
from flows.stages.plan.batches import Work
from flows.stages.prepare import prepare
from readers.formats.archives import unpack
from readers.limits import UnreadableError
from readers.parsed import Refusal, Source
from readers.read import read_files
from schemas.columns import below_limit
from schemas.configuration.settings import parse_config
from schemas.messages import in_english

CASES = Path(__file__).with_name("cases")
KEYS = {"config", "samples", "row", "faults", "flags", "ignored", "message", "never", "draft"}


def file_of(case):
    """`a.csv.toml` and `a.csv.with-a-profile.toml` are both readings of `a.csv`."""
    named = case.with_suffix("")
    return named if named.exists() else named.with_suffix("")


class Reading:
    """What a run would store of a file, and what it would say about it."""

    def __init__(self, path, config):
        work = Work()
        for number, member in enumerate(unpack(path, config.limits)):
            name = "/".join(filter(None, ["/inbox", path.name, member.name]))
            if member.problem:
                work.refusals.append(Refusal(number, None, member.problem))
            else:
                work.sources.append(Source(number, name, member.data, config.reading_of(name)))
        self.sources = work.sources
        batch = read_files(work.sources, config.limits, explain=True)
        prepared = prepare(work, config, [batch])
        self.rows, self.faults, self.flags = [], defaultdict(list), defaultdict(list)
        for piece in prepared.pieces:
            for row in piece.rows.iter_rows(named=True):
                self._add(row | piece.testers.row(row["tester_id"], named=True))
        self.rows.sort(key=lambda row: (row["file_id"], row.get("sheet") or "", row["source_row"]))
        self.ignored = defaultdict(list)
        for account in (each for accounts in batch.lines.values() for each in accounts):
            for number, reason in account.ignored.iter_rows():
                self.ignored[str(number)].append(reason)
        said = prepared.accounts.select("reason", "notes").iter_rows()
        self.message = "\n".join(in_english(text) for texts in said for text in texts if text)
        remarks = [*self.faults.values(), *self.flags.values(), *batch.explanations.values()]
        self.all_said = "\n".join([self.message, *(in_english(text) for texts in remarks for text in texts)])

    def _add(self, row):
        for fault in json.loads(row.get("faults") or "[]"):
            reason = in_english(fault["reason"] or "blank, or against a rule")
            self.faults[str(fault["source_row"] or row["source_row"])].append(
                f"{fault['column_name']}: {reason}"
            )
        for note in json.loads(row.get("notes") or "[]"):
            self.flags[row["sample_id"]].append(
                f"{note['code']} {note['column']}: {in_english(note['message'])}"
            )
        values = {name: (value, "<" * bool(row.get(below_limit(name)))) for name, value in row.items()}
        for each in row.get("further_values") or ():
            values[each["property"]] = (each["text"] or each["value"], each["qualifier"])
        self.rows.append(
            {name: f"{sign}{value:g}" if sign else value for name, (value, sign) in values.items()}
            | {"methods": json.loads(row.get("test_methods") or "{}")}
        )


def as_expected(found, expected):
    """The value in the form in which a person writes it."""
    if found is None:
        return ""
    if isinstance(found, datetime.datetime) and type(expected) is datetime.date:
        return found.date()
    return pytest.approx(found, rel=1e-9) if isinstance(found, float) else found


def assert_says(found, expected):
    """Both are by row or sample. They have the same keys, and each expected phrase is in a sentence."""
    assert found.keys() == expected.keys(), dict(found)
    for key, phrases in expected.items():
        for phrase in listed(phrases):
            assert phrase in "\n".join(found[key])


def listed(phrases):
    return [phrases] if isinstance(phrases, str) else phrases


@pytest.mark.parametrize("case", sorted(CASES.rglob("*.toml")), ids=lambda case: case.stem)
def test_a_file_is_read_as_expected(case):
    expected = tomllib.loads(case.read_text("utf-8"))
    assert expected.keys() <= KEYS
    config = parse_config(expected.get("config", {}))
    reading = Reading(file_of(case), config)

    samples = list(dict.fromkeys(row["sample_id"] for row in reading.rows))
    assert samples == expected["samples"], reading.message
    for wanted in expected.get("row", ()):
        found = [
            {name: as_expected(row.get(name), value) for name, value in wanted.items()}
            for row in reading.rows
            if row["sample_id"] == wanted["sample_id"]
        ]
        assert wanted in found
    assert_says(reading.faults, expected.get("faults", {}))
    for key in {"flags", "ignored"} & expected.keys():
        assert_says(getattr(reading, key), expected[key])
    if expected.get("message") == "":
        assert reading.message == ""
    for phrase in listed(expected.get("message", [])):
        assert phrase in reading.message
    for phrase in listed(expected.get("never", [])):
        assert phrase not in reading.all_said
    if expected.get("draft") is False:
        with pytest.raises(UnreadableError, match="no layout that was tried"):
            suggested_profile(reading.sources[0], config.limits)
    elif "draft" in expected:
        draft = suggested_profile(reading.sources[0], config.limits)
        assert [phrase for phrase in listed(expected["draft"]) if phrase not in draft] == [], draft


def test_every_file_has_its_expected_reading():
    files = {path for path in CASES.rglob("*.*") if path.suffix not in (".toml", ".md")}
    assert files == set(map(file_of, CASES.rglob("*.toml")))
