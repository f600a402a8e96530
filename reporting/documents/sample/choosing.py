"""Which samples to report, in which document, and why there may be none."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reporting.documents import NothingToReportError, Record
from reporting.documents.sample.certificate import Certificate
from reporting.documents.sample.gathering import MOST_RESULTS, Sample, Selection, gathered
from reporting.documents.sample.report import SampleReport
from reporting.documents.sample.subject import SampleDocument
from reporting.names import as_stored, nearest
from reporting.period import Period
from warehouse.connections import Connection, literal, records, scalar
from warehouse.queries.report_views import has_private_view, has_view, records_of

MOST_SAMPLES = 5000
_NOTHING_LOADED = "the database holds no results yet: `assayline run PATH` loads files"


@dataclass(frozen=True)
class Form:
    """Which document to make of a sample. Only a certificate has a `specification`, or can lack its annex."""

    is_certificate: bool = False
    specification: str | None = None
    has_annex: bool = False


class Refusal(NamedTuple):
    """Why a sample has no such document. One that `is_passed_over` is no failure among many samples."""

    reason: str
    is_passed_over: bool = False


def documents(
    connection: Connection, sample_ids: Sequence[str], selection: Selection, form: Form
) -> Iterator[tuple[str, SampleDocument | Refusal]]:
    """Each sample's document, which is empty if the sample has nothing to report."""
    if not form.is_certificate:
        for sample in gathered(connection, sample_ids, selection):
            yield (
                sample.sample_id,
                Refusal(too_large(sample)) if sample.is_too_large else SampleReport(sample),
            )
        return
    if not has_private_view(connection, "grounds"):
        raise NothingToReportError(
            "a certificate needs today's verdicts; `assayline run` upgrades the database"
        )
    chosen = _whole_materials(connection, sample_ids, selection)
    yield from ((name, each) for name, each in chosen.items() if isinstance(each, Refusal))
    for whole in dict.fromkeys(each for each in chosen.values() if isinstance(each, Selection)):
        for sample in gathered(connection, [name for name in sample_ids if chosen[name] == whole], whole):
            yield sample.sample_id, _certificate(sample, form)


def one_document(
    connection: Connection,
    typed: str,
    selection: Selection,
    form: Form,
    was_issued: Callable[[SampleDocument], object] = lambda _: False,
) -> SampleDocument:
    """An empty one is given only if it `was_issued`, since its last revision is to withdraw it."""
    ((name, found),) = documents(connection, [as_stored(typed)], selection, form)
    if isinstance(found, Refusal):
        raise NothingToReportError(found.reason)
    if found.sample.is_empty and not was_issued(found):
        raise NothingToReportError(_why_none(connection, name))
    return found


def _whole_materials(
    connection: Connection, sample_ids: Sequence[str], selection: Selection
) -> dict[str, Selection | Refusal]:
    """A certificate is on all the tests of one material, however few of them the dates hold."""
    materials: dict[str, list[Record]] = {name: [] for name in sample_ids}
    theirs = f"sample_id IN ({', '.join(map(literal, sample_ids))}) AND {selection.of_lab}"
    for row in records(
        connection,
        f"""SELECT sample_id, lab, first_tested_at::DATE AS since, last_tested_at::DATE AS until
        FROM _store.samples WHERE {theirs} AND state <> 'registered' ORDER BY until NULLS FIRST""",
    ):
        materials[row["sample_id"]].append(row)
    return {name: _whole_material(name, own, selection) for name, own in materials.items()}


def _whole_material(name: str, materials: Sequence[Record], selection: Selection) -> Selection | Refusal:
    asked = [each for each in materials if selection.period.meets(each["since"], each["until"])]
    if len(labs := dict.fromkeys(each["lab"] or "no named lab" for each in asked)) > 1:
        words = f"sample '{name}' was tested by {' and '.join(labs)}, and a certificate is one lab's"
        return Refusal(f"{words}; choose with --lab")
    if len(asked) > 1:
        return Refusal(
            f"'{name}' stands for {len(asked):,} materials, and a certificate is on one; "
            f"choose it with --since and --until, as --since {asked[-1]['since']} does the latest"
        )
    if not asked:
        return selection
    return Selection(
        selection.lab, Period(asked[0]["since"], asked[0]["until"]) if materials[1:] else Period()
    )


def _certificate(sample: Sample, form: Form) -> Certificate | Refusal:
    if sample.is_too_large:
        return Refusal(too_large(sample))
    names = [*dict.fromkeys(limit["specification"] for limit in sample.conformance)]
    theirs = " and ".join(f"'{name}'" for name in names) or "none"
    wanted = form.specification
    if wanted is None and names[1:]:
        return Refusal(f"sample '{sample.sample_id}' is held to {theirs}; choose one with --specification")
    matching = [name for name in names if wanted is None or wanted.casefold() == name.casefold()]
    if wanted is not None and not matching and not sample.is_empty:
        words = f"'{wanted}' is no specification of sample '{sample.sample_id}', which has {theirs}"
        return Refusal(words, is_passed_over=True)
    name = wanted if wanted in matching or not matching else matching[0]
    return Certificate(sample, name, has_annex=form.has_annex)


def too_large(sample: Sample) -> str:
    return (
        f"sample '{sample.sample_id}' has more than {MOST_RESULTS} results {sample.selection.period}; "
        "choose the tests to report with --since, --until or --lab"
    )


def all_rejected(row: Record) -> str:
    where = f"{row['source_file']} row {row['source_row']}"
    return f"sample '{row['sample_id']}' has no result, as its rows were rejected; {where}: {row['reason']}"


def customers_samples(connection: Connection, selection: Selection) -> list[str]:
    """In order of testing and then GO-9 before GO-10, without controls, references and studies' samples."""
    own = "SELECT sample_id, lab FROM calibration_readings"
    if has_view(connection, "control_points"):
        own += " UNION SELECT sample_id, lab FROM builtin.control_points"
    if has_view(connection, "study_labs"):
        own += " UNION SELECT sample_id, lab FROM builtin.study_labs"
    tests = f"{_tests(connection)} UNION ALL SELECT sample_id, lab, tested_at FROM rejected_rows"
    rows = connection.execute(
        f"""SELECT t.sample_id FROM (FROM ({tests}) WHERE {selection.covers("tested_at")}) t
        ANTI JOIN ({own}) own ON own.sample_id = t.sample_id AND own.lab IS NOT DISTINCT FROM t.lab
        WHERE t.sample_id IS NOT NULL
        GROUP BY 1 ORDER BY min(tested_at), rtrim(t.sample_id, '0123456789'), length(t.sample_id), 1
        LIMIT {MOST_SAMPLES + 1}"""
    ).fetchall()
    if len(rows) > MOST_SAMPLES:
        raise NothingToReportError(
            f"more than {MOST_SAMPLES:,} samples have tests {selection.period}; "
            "choose fewer with --since, --until or --lab"
        )
    if not rows:
        held = _held(connection, "true")
        of_lab = f" by lab '{selection.lab}'" if selection.lab else ""
        advice = f"the database holds tests {held}" if held else _NOTHING_LOADED
        raise NothingToReportError(f"no sample has tests {selection.period}{of_lab}; {advice}")
    return [sample_id for (sample_id,) in rows]


def _tests(connection: Connection) -> str:
    views = ["results", *["builtin.determinations"] * has_view(connection, "determinations")]
    views += ["_store.further_observations"] * has_private_view(connection, "further_observations")
    return " UNION ALL ".join(f"SELECT sample_id, lab, tested_at FROM {view}" for view in views)


def _held(connection: Connection, condition: str, *parameters: str) -> str | None:
    """The days and labs of some tests."""
    labs, first, last = connection.execute(
        f"""SELECT array_to_string(list_sort(list(DISTINCT coalesce(lab, 'no named lab')))[:10], ', '),
            min(tested_at)::DATE, max(tested_at)::DATE
        FROM ({_tests(connection)}) WHERE {condition}""",
        parameters,
    ).fetchall()[0]
    return labs and f"{f'from {first} to {last}' if first else 'with no date'}, by {labs}"


def _why_none(connection: Connection, sample: str) -> str:
    if held := _held(connection, "sample_id = ?", sample):
        return f"sample '{sample}' was tested {held}; --lab, --since or --until leaves nothing"
    if rejections := records(
        connection, "FROM rejected_rows WHERE sample_id = ? ORDER BY ALL LIMIT 1", sample
    ):
        return all_rejected(rejections[0])
    ending = "SELECT end_reason FROM result_history WHERE sample_id = ? ORDER BY ended_at DESC LIMIT 1"
    if reason := scalar(connection, ending, sample):
        return f"sample '{sample}' has no current result ({reason}); see the view result_history"
    ending = "FROM builtin.observation_history WHERE sample_id = ? ORDER BY ended_at DESC LIMIT 1"
    for row in records_of(connection, "observation_history", ending, sample):
        if reason := row["end_reason"]:
            return f"sample '{sample}' has no current value ({reason}); see the view observation_history"
    registered = "FROM builtin.samples WHERE state = 'registered' AND sample_id = ?"
    if records_of(connection, "samples", registered, sample):
        near = "SELECT min(sample_id) FROM builtin.samples WHERE near_miss = ?"
        tested = scalar(connection, near, sample)
        hint = f"; is it the same sample as '{tested}', which has tests?" if tested else ""
        return f"sample '{sample}' is registered, and has no test yet{hint}"
    advice = nearest(connection, sample, f"SELECT sample_id FROM ({_tests(connection)})")
    return f"there is no sample '{sample}'; " + (advice or _NOTHING_LOADED)
