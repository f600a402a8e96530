"""What a report says of the sample itself. A register's word wins over that of the result files."""

import datetime
import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from reporting.documents import Record
from reporting.documents.revisions import Statement
from reporting.documents.sample.gathering import Sample, day_of
from reporting.layout.blocks import Field
from reporting.layout.text import styled
from reporting.locales.figures import in_both_calendars
from reporting.locales.speech import listed, phrase, say
from schemas.spelling import squash
from warehouse.tables.sign_offs import LabAndDay

_HEADINGS = {
    "customer": phrase("Customer"),
    "description": phrase("Description"),
    "fuel_type": phrase("Fuel type"),
    "sampling_method": phrase("Sampling method"),
    "location": phrase("Place"),
    "sampled_at": phrase("Sampled"),
    "received_at": phrase("Received"),
    "tested_at": phrase("Tested"),
    "lab": phrase("Laboratory"),
    "operator": phrase("Operator"),
}


class Particulars:
    """`titles` are those of the register's other columns that the lab has chosen to print."""

    def __init__(self, sample: Sample, titles: Sequence[str]) -> None:
        self._sample = sample
        self._titles = {squash(title): title for title in titles}
        results = [_with_fuel_type(row) for row in sample.result_details]
        self._rows = [*results, *sample.result_inputs, *sample.lone_observations]

    @property
    def operators(self) -> list[str]:
        return self._values["operator"]

    def fields(self, specification: str | None = None) -> Iterator[Field]:
        yield Field(say("Sample"), styled("strong", self._sample.sample_id))
        yield from (Field(title, listed(texts)) for title, texts in self._other_columns.items())
        for name, heading in _HEADINGS.items():
            if values := self._values[name]:
                yield Field(
                    say(heading), in_both_calendars(*values) if name.endswith("_at") else listed(values)
                )
        if specification:
            yield Field(say("Specification"), specification)

    def statements(self) -> Iterator[Statement]:
        for name, heading in _HEADINGS.items():
            if values := self._values[name]:
                kind: Any = "days" if name.endswith("_at") else "figure"
                yield Statement(kind, heading, ", ".join(map(str, values)))
        yield from (
            Statement("column", title, ", ".join(texts)) for title, texts in self._other_columns.items()
        )

    @property
    def printed_columns(self) -> list[str]:
        """As the registers title them."""
        entries = (each for same in self._registered.values() for each in same)
        return sorted({each["name"] for each in entries if each["is_other_column"]})

    @cached_property
    def _registered(self) -> dict[LabAndDay, list[Record]]:
        """For each lab and day of the report, what is to be printed of the register's entry."""
        wanted = [
            each
            for each in self._sample.registered_particulars
            if not each["is_other_column"] or squash(each["name"]) in self._titles
        ]
        return {
            (lab, day): [each for each in wanted if each["lab"] == lab and _describes(each, day)]
            for lab, day in map(_lab_and_day, self._rows)
        }

    @cached_property
    def _values(self) -> dict[str, list[Any]]:
        """Distinct texts, or the first and last of the days."""
        registered = {
            tests: {each["name"]: _parsed(each) for each in entries if not each["is_other_column"]}
            for tests, entries in self._registered.items()
        }
        rows = [row | registered[_lab_and_day(row)] for row in self._rows]
        found: dict[str, list[Any]] = {}
        for name in _HEADINGS:
            values: list[Any] = [_plain(row[name]) for row in rows if row.get(name)]
            if values and name.endswith("_at"):
                values = [min(values), max(values)]
            found[name] = [*dict.fromkeys(values)]
        return found

    @cached_property
    def _other_columns(self) -> dict[str, list[str]]:
        entries = [each for same in self._registered.values() for each in same if each["is_other_column"]]
        found = {
            title: [*dict.fromkeys(each["text"] for each in entries if squash(each["name"]) == key)]
            for key, title in self._titles.items()
        }
        return {title: texts for title, texts in found.items() if texts}


def _with_fuel_type(result: Record) -> Record:
    return {"fuel_type": json.loads(result["inputs"]).get("fuel_type")} | result


def _lab_and_day(row: Record) -> LabAndDay:
    return row["lab"], day_of(row)


def _describes(entry: Record, day: datetime.date | None) -> bool:
    if day is None or entry["first_day"] is None:
        return day is None and bool(entry["has_undated"])
    return bool(entry["first_day"] <= day <= entry["last_day"])


def _parsed(entry: Record) -> str | datetime.date:
    return datetime.date.fromisoformat(entry["text"]) if entry["name"].endswith("_at") else entry["text"]


def _plain(value: str | datetime.date) -> str | datetime.date:
    return value.date() if isinstance(value, datetime.datetime) else value
