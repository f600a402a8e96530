"""What the views hold on some samples. Each view is read once for all of them."""

import datetime
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from reporting.documents import Record
from reporting.names import as_stored
from reporting.period import Period
from reporting.properties import Properties, stored_properties
from transforms.converting import SOURCES
from warehouse.connections import Connection, literal, records
from warehouse.queries.report_views import (
    coded_view,
    determination_flags,
    has_rows,
    has_view,
    private_records,
    records_of,
    worded_records,
)
from warehouse.queries.waiting import needed
from warehouse.tables.sign_offs import LabAndDay

# A test report is never cut. Beyond this, the name is a tank's or the like, and the dates must choose.
MOST_RESULTS = 500
# A method has fewer than twenty inputs.
_MOST_OBSERVATIONS = 21 * MOST_RESULTS
_SAMPLES_AT_ONCE = 250
# Without results these have no rows, and planning them takes most of a report's time.
_OF_RESULTS = ("flags", "final_results", "result_inputs")
_OF_THE_VALUE = ("OUT_OF_CONTROL", "EXCEEDS_REPEATABILITY", "EXCEEDS_REPRODUCIBILITY", "OUTLIER")
PLACE = ("source_file", "sheet", "source_row")


def day_of(row: Record) -> datetime.date | None:
    return row["tested_at"].date() if row["tested_at"] else None


@dataclass(frozen=True)
class Selection:
    """Which of a sample's tests to report. `lab` is in lower case."""

    lab: str | None = None
    period: Period = field(default_factory=Period)

    @classmethod
    def typed(cls, lab: str | None, period: Period) -> "Selection":
        return cls(None if lab is None else as_stored(lab).lower(), period)

    def holds(self, lab: str | None, day: datetime.date | None) -> bool:
        return self.lab in (None, lab and lab.lower()) and self.period.holds(day)

    @property
    def of_lab(self) -> str:
        return "true" if self.lab is None else f"lower(lab) = lower({literal(self.lab)})"

    def covers(self, column: str) -> str:
        return f"{self.of_lab} AND {self.period.covers(column)}"


@dataclass
class Sample:
    sample_id: str
    selection: Selection
    properties: Properties
    # Determinations, and the values of further properties with the same columns. Each has its `test_method`.
    observations: list[Record] = field(default_factory=list)
    # Rows of the views of these names.
    result_details: list[Record] = field(default_factory=list)
    final_results: list[Record] = field(default_factory=list)
    flags: list[Record] = field(default_factory=list)
    result_inputs: list[Record] = field(default_factory=list)
    final_values: list[Record] = field(default_factory=list)
    registered_particulars: list[Record] = field(default_factory=list)
    conformance: list[Record] = field(default_factory=list)
    precision_checks: list[Record] = field(default_factory=list)
    rejected_rows: list[Record] = field(default_factory=list)
    result_history: list[Record] = field(default_factory=list)
    waiting_samples: list[Record] = field(default_factory=list)
    # Observations with the `code`, `severity` and `message` of a flag.
    observation_flags: list[Record] = field(default_factory=list)
    # Rows of the private views of these names.
    set_aside: list[Record] = field(default_factory=list)
    approved_days: list[Record] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        return not self.result_details and not self.lone_observations

    @property
    def is_too_large(self) -> bool:
        is_cut = len(self.observations) >= _MOST_OBSERVATIONS
        return is_cut or max(len(self.result_details), len(self.lone_observations)) > MOST_RESULTS

    @cached_property
    def lone_observations(self) -> list[Record]:
        """Those that no result rests on, and those that are reported even if one does."""
        unused = set(map(id, self.unused_observations))
        return [row for row in self.observations if id(row) in unused or self._stands_alone(row["property"])]

    @cached_property
    def unused_observations(self) -> list[Record]:
        def place(row: Record) -> tuple[object, ...]:
            return tuple(row[name] for name in PLACE)

        assembled = {row["result_id"] for row in self.result_inputs}
        used = {
            (*place(row), name)
            for row in self.result_details
            if row["result_id"] not in assembled
            for name in json.loads(row["inputs"])
        }
        return [
            row
            for row in self.observations
            if not row["is_assembled"] and (*place(row), row["property"]) not in used
        ]

    @cached_property
    def lone_flags(self) -> list[Record]:
        """The flags of the lone observations, and those of any other that its result does not tell of."""
        lone = {(row["determination_id"], row["property"]) for row in self.lone_observations}
        return [
            flag
            for flag in self.observation_flags
            if (flag["determination_id"], flag["property"]) in lone or flag["code"] in _OF_THE_VALUE
        ]

    @property
    def tests(self) -> set[LabAndDay]:
        """The labs and days of the results and of the values that stand by themselves."""
        return {(row["lab"], day_of(row)) for row in (*self.result_details, *self.lone_observations)}

    @property
    def days(self) -> set[LabAndDay]:
        """Those, and the labs and days of its other values and of its verdicts."""
        verdicts = ((row["lab"], row["tested_on"]) for row in self.conformance)
        return {*self.tests, *((row["lab"], day_of(row)) for row in self.observations), *verdicts}

    def _stands_alone(self, name: str) -> bool:
        """A flash point is reported though a formula uses it, unlike a weighing of the lab's own."""
        return name in self.properties.catalogue.further or self.properties.has_formula(name)

    def final_value_of(self, result: Record) -> Record | None:
        """The row of `final_values` for one of `final_results`."""
        same = ("lab", "operator", "tested_on", "value", "n")
        own = (
            row for row in self.final_values if row["is_calculated"] and row["property"] == result["quantity"]
        )
        return next((row for row in own if all(row[name] == result[name] for name in same)), None)

    @cached_property
    def replaced_results(self) -> set[int]:
        """The ids of the formulas' results that give way to a measured value."""
        return {
            result_id
            for row in self.final_results
            if self.properties.has_formula(row["quantity"]) and not self.final_value_of(row)
            for result_id in row["result_ids"]
        }


def gathered(connection: Connection, sample_ids: Sequence[str], selection: Selection) -> Iterator[Sample]:
    properties = stored_properties(connection)
    for first in range(0, len(sample_ids), _SAMPLES_AT_ONCE):
        names = sample_ids[first : first + _SAMPLES_AT_ONCE]
        samples = {each: Sample(each, selection, properties) for each in names}
        _fill(connection, samples, selection)
        yield from samples.values()


def _fill(connection: Connection, samples: dict[str, Sample], selection: Selection) -> None:
    def among(names: Sequence[str]) -> str:
        return f"sample_id IN ({', '.join(map(literal, names)) or 'NULL'})"

    def add(view: str, rows: list[Record]) -> None:
        for row in worded_records(rows):
            getattr(samples[row["sample_id"]], view).append(row)

    chosen = f"{among([*samples])} AND {selection.covers('tested_at')}"
    order = "tested_at, lab, operator, replicate, source_file, sheet, source_row, result_id"
    results = records(
        connection, f"FROM result_details WHERE {chosen} {_at_most(MOST_RESULTS + 1)} ORDER BY {order}"
    )
    add("result_details", results)
    add("observations", _observations(connection, among([*samples]), chosen))

    of_results = f"result_id IN ({', '.join(str(row['result_id']) for row in results) or 'NULL'})"
    these = among([name for name, sample in samples.items() if not sample.is_too_large])
    add("conformance", limits := _limits(connection, these, selection))
    # A row that takes a verdict away may be of another day.
    withheld = among([*{limit["sample_id"] for limit in limits if limit["reason"] == "rejected row"}])
    for view, rest in {
        "flags": f"{of_results} ORDER BY severity = 'note', code, message, result_id",
        "final_results": f"{selection.covers('tested_on')} ORDER BY tested_on, lab, result_ids",
        "rejected_rows": f"""(lab IS NULL OR {selection.of_lab})
            AND ({selection.period.may_cover("tested_at")} OR {withheld}) ORDER BY ALL""",
        "result_history": f"""{selection.covers("tested_at")} AND ended_at IS NOT NULL
            ORDER BY ended_at, result_id""",
    }.items():
        if results or view not in _OF_RESULTS:
            add(view, records(connection, f"FROM {coded_view(connection, view)} WHERE {these} AND {rest}"))
    is_needed = needed(connection) if has_view(connection, "waiting_samples") else "true"
    for view, rest in {
        "final_values": f"{selection.covers('tested_on')} ORDER BY ALL",
        "result_inputs": f"{of_results} ORDER BY tested_at, source_file, sheet, source_row, property",
        "waiting_samples": f"{selection.covers('since')} AND {is_needed} ORDER BY ALL",
    }.items():
        if results or view not in _OF_RESULTS:
            source = coded_view(connection, f"builtin.{view}")
            add(view, records_of(connection, view, f"FROM {source} WHERE {these} AND {rest}"))
    add("precision_checks", _checks(connection, these, selection))
    particulars = f"WHERE {these} ORDER BY first_day, name"
    add("registered_particulars", private_records(connection, "registered_particulars", particulars))
    _add_methods(connection, these, samples)
    flags = determination_flags(connection, these)
    add("observation_flags", [*_with_observations(flags, samples.values())])
    for view, table, rest in (
        ("set_aside", "reading_decisions", f"AND {selection.covers('tested_at')} ORDER BY observation_id"),
        ("approved_days", "approvals", "ORDER BY decided_at"),
    ):
        if has_rows(connection, table):
            add(view, records(connection, f"FROM _store.{view} WHERE {these} {rest}"))


def _at_most(n: int) -> str:
    return f"QUALIFY row_number() OVER (PARTITION BY sample_id) <= {n}"


def _observations(connection: Connection, of_samples: str, chosen: str) -> list[Record]:
    if not has_view(connection, "determinations"):
        return []
    rest = f"""WHERE {chosen} {_at_most(_MOST_OBSERVATIONS)}
        ORDER BY tested_at, lab, source_file, sheet, source_row, property"""
    found = records(connection, f"FROM {coded_view(connection, 'builtin.determinations')} {rest}")
    found += private_records(connection, "further_observations", rest)
    inputs = f"SELECT DISTINCT determination_id, property FROM builtin.result_inputs WHERE {of_samples}"
    assembled = set(connection.execute(inputs).fetchall())
    return [row | {"is_assembled": (row["determination_id"], row["property"]) in assembled} for row in found]


def _add_methods(connection: Connection, of_samples: str, samples: dict[str, Sample]) -> None:
    """Give the observations their `test_method`, and those among the inputs their `qualifier` too."""
    columns = "determination_id, property, method, qualifier"
    rest = f"WHERE {of_samples} AND end_reason IS NULL AND (method IS NOT NULL OR above_limit)"
    known = {}
    for row in private_records(connection, "named_observations", rest, columns):
        # That view names a content by volume as it was measured, and the others by mass.
        name = SOURCES.get(row["property"], row["property"])
        known[row["determination_id"], name] = {"test_method": row["method"], "qualifier": row["qualifier"]}
    for sample in samples.values():
        for row in (*sample.observations, *sample.result_inputs):
            row.update(known.get((row["determination_id"], row["property"]), {"test_method": None}))


def _limits(connection: Connection, of_samples: str, selection: Selection) -> list[Record]:
    """Those of the chosen days, and the same material's others: a sample cannot conform by a part of them."""
    period = selection.period
    beyond = [f"DATE '{period.since}' - tested_on"] * bool(period.since)
    beyond += [f"tested_on - DATE '{period.until}'"] * bool(period.until)
    return records_of(
        connection,
        "conformance",
        f"""SELECT *, coalesce({period.covers("tested_on")}, false) AS is_chosen
        FROM builtin.conformance WHERE {of_samples} AND {selection.of_lab}
        QUALIFY bool_or(is_chosen) OVER (PARTITION BY sample_id, lab, specification, is_latest) AND (
            -- Earlier materials lie further apart than the tests of any one of them.
            is_latest OR rank() OVER (
                PARTITION BY sample_id, lab, specification, is_latest, limit_no
                ORDER BY greatest({", ".join(["0", *beyond])})
            ) = 1
        )
        ORDER BY specification, limit_no, tested_on, lab, value""",
    )


def _with_observations(flags: Sequence[Record], samples: Iterable[Sample]) -> Iterator[Record]:
    by_determination = defaultdict(list)
    for flag in flags:
        by_determination[flag["determination_id"], flag["property"]].append(flag)
    for sample in samples:
        inputs = {
            (row["determination_id"], row["property"]): row
            for row in (*sample.result_inputs, *sample.observations)
        }
        yield from (row | flag for key, row in inputs.items() for flag in by_determination[key])


def _checks(connection: Connection, of_samples: str, selection: Selection) -> list[Record]:
    """The comparisons that the chosen results are in, even those that began before the period."""
    return records(
        connection,
        f"""WITH checks AS (FROM precision_checks WHERE {of_samples}),
        joined AS (FROM lab_comparisons WHERE {of_samples} AND {selection.covers("tested_on")}),
        began AS (
            SELECT j.sample_id, j.quantity, max(c.tested_on) AS day FROM joined j
            LEFT JOIN checks c ON c.kind = 'reproducibility' AND c.sample_id = j.sample_id
                AND c.quantity = j.quantity AND c.tested_on <= j.tested_on
            GROUP BY j.sample_id, j.quantity, j.tested_on
        )
        FROM checks WHERE kind = 'repeatability' AND {selection.covers("tested_on")}
        UNION ALL
        SELECT c.* FROM checks c SEMI JOIN began b
            ON c.sample_id = b.sample_id AND c.quantity = b.quantity
            AND c.tested_on IS NOT DISTINCT FROM b.day
        WHERE kind = 'reproducibility'
        ORDER BY method DESC, quantity, kind, tested_on, lab, operator""",
    )
