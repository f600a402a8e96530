"""Putting the overview together."""

from collections.abc import Iterator

from reporting.documents.stationery import Stationery
from reporting.layout.blocks import Banner, Block, Document, Heading, Paragraph, Tile, Tiles
from reporting.layout.text import Span, joined
from reporting.locales.figures import day, days, moment
from reporting.locales.items import KIND_WORDS
from reporting.locales.speech import count, counted, say, speaking
from reporting.overview.attention import attention, needing_attention
from reporting.overview.controls import controls
from reporting.overview.labs import between_labs
from reporting.overview.scopes import against_scopes
from reporting.overview.specifications import specifications
from reporting.overview.trends import over_time
from reporting.overview.work import waiting, waiting_table, warnings, warnings_table
from reporting.period import Period
from reporting.properties import stored_properties, using
from warehouse.connections import Connection, records, scalar
from warehouse.queries.attention import Items
from warehouse.queries.report_views import has_view

# These need no one yet, or not at once.
_MILD = ("calibration", "overdue", "odd_date", "changed_value")


def overview(connection: Connection, period: Period, database_name: str, stationery: Stationery) -> Document:
    items = attention(connection, period)
    results, measured = (_count(connection, view, period) for view in ("results", "builtin.observations"))
    counts = (
        f"{n:,} {noun}{'s' * (n != 1)}"
        for n, noun in ((measured, "measured value"), (results, "result"))
        if n
    )
    headline = " and ".join(counts) + (
        f"; {items.total:,} open item{'s' * (items.total != 1)}." if items else "."
    )
    if is_empty := not (results or measured):
        headline = str(_why_empty(connection, period))
    with speaking(stationery.language), using(stored_properties(connection)):
        waits, warned = waiting(connection, period), warnings(connection, period)
        blocks: list[Block] = [
            Paragraph(joined(_coverage(connection, period)), "note"),
            *([Banner(_why_empty(connection, period), "plain")] if is_empty else []),
            Tiles([*_tiles(measured, results, items)]),
            *needing_attention(items),
            *specifications(connection, period).blocks(),
            *([Heading(say("Work in hand"))] if waits.total or warned.total else []),
            *waiting_table(waits),
            *warnings_table(warned),
            *controls(connection, period).blocks(),
            *over_time(connection, period),
            *(against_scopes(connection, period) if results else ()),
            *(() if is_empty else between_labs(connection, period)),
        ]
        title = say("Overview")
        return Document(title, database_name, headline, stationery.frame(title, database_name), blocks)


def _count(connection: Connection, view: str, period: Period) -> int:
    if view.startswith("builtin.") and not has_view(connection, view.removeprefix("builtin.")):
        return 0
    return int(scalar(connection, f"SELECT count(*) FROM {view} WHERE {period.covers('tested_at')}"))


def _tiles(measured: int, results: int, items: Items | None) -> Iterator[Tile]:
    for words, n in ((say("Measured values"), measured), (say("Results"), results)):
        if n:
            yield Tile(words, count(n), "plain")
    for kind, n in items.counts.items() if items else ():
        yield Tile(say(KIND_WORDS[kind]), count(n), "warn" if kind in _MILD else "bad")
    if not items or not items.total:
        yield Tile(say("Open items"), count(0) if items else None, "plain")


def _coverage(connection: Connection, period: Period) -> Iterator[Span]:
    yield say("Tests {period}.", period=days(period))
    if undated := period and scalar(connection, "SELECT count(*) FROM results WHERE tested_at IS NULL"):
        yield counted("{n} undated result left out.", "{n} undated results left out.", undated)
    for run in records(connection, "SELECT run_id, finished_at FROM runs ORDER BY run_id DESC LIMIT 1"):
        yield say("Data as of run {run}, {time} UTC.", run=run["run_id"], time=moment(run["finished_at"]))


def _why_empty(connection: Connection, period: Period) -> Span:
    views = ["results", *["builtin.observations"] * has_view(connection, "observations")]
    tests = " UNION ALL ".join(f"SELECT tested_at FROM {view}" for view in views)
    ((stored, first, last),) = connection.execute(
        f"SELECT count(*), min(tested_at)::DATE, max(tested_at)::DATE FROM ({tests})"
    ).fetchall()
    if not stored:
        return say(
            "The database holds no results yet: {command} loads files.", command="`assayline run PATH`"
        )
    if not first:
        return say("The database holds no results {period}: its tests are all undated.", period=days(period))
    return say(
        "The database holds no results {period}: its tests run from {first} to {last}.",
        period=days(period),
        first=day(first),
        last=day(last),
    )
