"""Putting the overview together."""

from collections.abc import Iterator, Mapping

from reporting.documents.stationery import Stationery
from reporting.layout.blocks import Banner, Block, Document, Paragraph, Tile, Tiles
from reporting.layout.text import Span, Tone, joined
from reporting.locales.figures import day, days, moment
from reporting.locales.speech import count, counted, phrase, say, speaking
from reporting.overview.attention import attention
from reporting.overview.attention_tables import needing_attention
from reporting.overview.controls import controls
from reporting.overview.labs import between_labs
from reporting.overview.scopes import against_scopes
from reporting.overview.specifications import specifications
from reporting.overview.trends import over_time, totals
from reporting.period import Period
from reporting.properties import stored_properties, using
from warehouse.connections import Connection, records, scalar
from warehouse.queries.report_views import has_view

_TILES: dict[str, tuple[str, Tone]] = {
    "results": (phrase("Results"), "plain"),
    "measured": (phrase("Measured values"), "plain"),
    "failing": (phrase("Out of specification"), "bad"),
    "out_of_control": (phrase("Charts out of control"), "bad"),
    "lapsed": (phrase("Measured out of control"), "bad"),
    "outdated": (phrase("Outdated reports"), "bad"),
    "exceeded": (phrase("Exceed r or R"), "bad"),
    "out_of_scope": (phrase("Out of scope"), "bad"),
    "rows": (phrase("Rejected rows"), "bad"),
    "files": (phrase("Rejected files"), "bad"),
    "waiting": (phrase("Waiting"), "warn"),
    "warned": (phrase("Warnings"), "warn"),
    "expiries": (phrase("Expiring"), "warn"),
}
# Not every lab has these, and a zero would suggest that something was checked.
_ONLY_IF_ANY = ("measured", "failing", "out_of_control", "lapsed", "outdated", "waiting")


def overview(connection: Connection, period: Period, database_name: str, stationery: Stationery) -> Document:
    lists, series = attention(connection, period), totals(connection, period)
    judged, charted = specifications(connection, period), controls(connection, period)
    items = {name: each.total for name, each in lists.items()}
    items |= {"failing": judged.failing_samples, "out_of_control": charted.out_of_control}
    results, total = sum(each["results"] for each in series), sum(items.values())
    # A lab may calculate nothing. Where it does, counting its inputs too would take longer than all the rest.
    measured = 0 if results else _measured(connection, period)
    n, what = (measured, "measured value") if measured else (results, "result")
    headline = f"{n:,} {what}{'s' * (n != 1)}; {total:,} item{'s' * (total != 1)} for attention."
    if not n:
        headline = str(_why_empty(connection, period))
    with speaking(stationery.language), using(stored_properties(connection)):
        blocks: list[Block] = [Paragraph(joined(_coverage(connection, period)), "note")]
        if not n:
            blocks.append(Banner(_why_empty(connection, period), "plain"))
        blocks += [
            _tiles(items | {"results": results, "measured": measured}),
            *judged.blocks(),
            *needing_attention(lists),
            *charted.blocks(),
        ]
        if results:
            blocks += [*over_time(connection, period, series), *against_scopes(connection, period)]
        if n:
            blocks += between_labs(connection, period)
        title = say("Overview")
        return Document(title, database_name, headline, stationery.frame(title, database_name), blocks)


def _measured(connection: Connection, period: Period) -> int:
    query = f"SELECT count(*) FROM builtin.observations WHERE {period.covers('tested_at')}"
    return int(scalar(connection, query)) if has_view(connection, "observations") else 0


def _tiles(counts: Mapping[str, int]) -> Tiles:
    return Tiles(
        [
            Tile(say(words), count(counts[name]), tone if counts[name] else "plain")
            for name, (words, tone) in _TILES.items()
            if counts[name] or name not in _ONLY_IF_ANY
        ]
    )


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
