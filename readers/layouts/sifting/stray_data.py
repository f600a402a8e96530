"""Lines that look like data and lie outside a table's rows, which must not be lost in silence."""

import re
from collections.abc import Container, Sequence
from dataclasses import replace

import polars as pl

from readers.advice import IGNORE_OTHER_TABLES, advised, proposed
from readers.layouts.ledger import Ledger
from readers.layouts.sifting.summaries import Landmarks, is_summary_label
from readers.layouts.stacking import Stack
from readers.layouts.values import is_value, looks_like_data
from readers.shapes import Vocabulary, is_number
from schemas.configuration.profiles import Profile
from schemas.messages import coded

_LINES_LOOKED_AT = 100
_OF_A_CALIBRATION = re.compile(r"(?i)st(?:an)?d|cal|blank|level|point|استاندارد")
_OF_A_SETTING = re.compile(
    r"(?i)slope|offset|intercept|factor|coeff|const|drift|range|limit|toleran|precis|uncert|resol|decimal|"
    r"weight|mass|volume|temp|time|volt|current|wave|channel|method|ضر[يی]ب|دما|دقت|روش"
)
_ABOVE = advised(coded("above_header"), proposed("ignoring", IGNORE_OTHER_TABLES))


def unsound_tables(
    whole: Stack, rows: Stack, landmarks: Landmarks, vocabulary: Vocabulary, ledger: Ledger
) -> dict[int, str]:
    """Why each table is refused that has no `rows` left of the `whole`, though a line looks like data."""
    has_rows = rows.cells["table"].unique() if len(whole.tables) > 1 else range(min(rows.cells.height, 1))
    refusals = {}
    for index in set(range(len(whole.tables))).difference(has_rows):
        table = whole.tables[index]
        stray = [(number, table.ignored[number]) for number in table.doubtful]
        if not stray and (ignored := ledger.ignored_in(index)).height:
            lines = ignored.head(_LINES_LOOKED_AT).join(whole.cells, on=("table", "source_row"))
            texts = lines.select("source_row", "reason", pl.col(r"^\d+$").fill_null("")).iter_rows()
            stray = [(number, why) for number, why, *row in texts if looks_like_data(row, vocabulary)]
        is_complete = landmarks.values and (landmarks.name is not None or landmarks.is_long or table.facts)
        if not stray and not is_complete and table.header_lines and table.ignored:
            cause = coded("header_incomplete", place=coded(table.noun, n=table.header_lines[0]))
            refusals[index] = advised(cause, "set header_row and columns in a [[source]] profile")
        elif stray:
            number, why = min(stray)
            header = coded(table.noun, n=table.header_lines[0]) if table.header_lines else coded("the_start")
            refusals[index] = advised(
                coded("only_stray_data", place=header, place2=coded(table.noun, n=number), text=why),
                f"in a [[source]] profile, set header_{table.noun} and columns, or list the id under samples",
            )
    return refusals


def with_rows_above_the_header(
    rows: Stack, landmarks: Landmarks, profile: Profile, refused: Container[int]
) -> Stack:
    """Add a rejected row for each line above the header that would be a sample's below it."""
    if profile.header_row is not None or profile.other_tables:
        return rows
    stray = [
        (index, number, _ABOVE)
        for index, table in enumerate(rows.tables)
        for number, row in table.doubtful.items()
        if index not in refused and not table.transposed and _fits(row, len(table.headings), landmarks)
    ]
    if not stray:
        return rows
    added = pl.DataFrame(stray, rows.cells.select("table", "source_row", "problem").schema, orient="row")
    return replace(rows, cells=pl.concat([rows.cells, added], how="diagonal").sort("table", "source_row"))


def _fits(row: Sequence[str], width: int, landmarks: Landmarks) -> bool:
    if landmarks.name is None or len(row) < width or any(row[width:]):
        return False
    name, values = row[landmarks.name].strip(), sum(is_value(row[index]) for index in landmarks.values)
    if not name or ":" in name or is_summary_label(name) or _OF_A_CALIBRATION.match(name):
        return False
    is_dated = landmarks.date is not None and is_number(row[landmarks.date])
    is_coded = any(map(str.isdigit, name)) and " " not in name
    # Only its first word tells `Slope, 1.002, 0.998` from `Diesel, 850, 0.1`.
    is_named = values > 1 and not _OF_A_SETTING.search(name)
    return values * 2 > len(landmarks.values) and (is_dated or is_coded or is_named or values > 2)
