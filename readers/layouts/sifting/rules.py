"""The rules that tell which lines below a header are no samples, in the order in which they apply.

Each rule claims lines with a reason, and a line that none claims is a sample's. A rule passes over the lines
that are claimed already, but the last four judge whole blocks, and may add to an earlier claim.
A layout that is in doubt asks for a profile, and gets no new guess.

In the examples, `sift` reads its lines below `Sample,Density,Sulfur` and `A-1,850.5,0.1`, and shows the
claims of that one rule. A change must also keep the readings in `tests/readers/cases`.
"""

import re
from collections.abc import Callable, Iterator

import polars as pl

from readers.advice import IGNORE_OTHER_TABLES, advised, proposed
from readers.layouts.finding.forms import is_form_line
from readers.layouts.sifting import numeric_tables
from readers.layouts.sifting.body import Body, Claim
from readers.layouts.sifting.other_tables import has_unknown_titles, is_aside, repeats, section_name
from readers.layouts.sifting.restated_facts import restated_facts
from readers.layouts.sifting.summaries import limit_rows, summaries
from readers.layouts.values import is_note
from readers.shapes import STARTS_AS_NUMBER, is_filled
from schemas.messages import coded

Claims = Iterator[tuple[int, Claim]]
_INDEX, _AGAIN, _SUMMARY = pl.col("index"), "the header again", "a summary"
_OF_NOTES = ("remarks", "description", "location", "fuel_type")


def dashes(body: Body) -> Claims:
    """A line of dashes is ignored.

    >>> sift("---,---,---")
    row 3 ignored: only dashes
    """
    for index in body.gaps.filter(~body.gaps.is_in(body.blanks.implode())):
        yield index, Claim("only dashes")


def section(body: Body) -> Claims:
    """Below a section's name, keys and values are ignored. Below `[Statistics]` or the like, every line is.

    Under any other name, such as `[Batch 2]`, the table goes on. Only brackets are so sure a sign that rows
    which fit the table go with the section.

    >>> sift("[Statistics],,")
    row 3 ignored: the name of a section
    row 3 ignored from here: in the section [Statistics]
    row 3 keys ignored from here: in the section [Statistics]
    """
    for index, row in body.unclaimed(body.wordy):
        filled = list(filter(None, row))
        if (name := section_name(filled)) and not repeats(row, body.stack.headings):
            why = f"in the section [{name}]"
            aside = why if filled[0].startswith("[") and is_aside(name) else ""
            yield index, Claim("the name of a section", ignored_from_here=aside, keys_ignored_from_here=why)


def header_again(body: Body) -> Claims:
    """The header, written again, ends another table or a section. Right below `[Statistics]` it starts that.

    >>> sift("Sample,Density,Sulfur")
    row 3 ignored: the header again
    """
    sections = body.said("keys_ignored_from_here")
    for index, row in body.unclaimed(body.wordy):
        if any(row) and repeats(row, body.stack.headings):
            is_own = re.search("(?i)stat|summ|calib", sections.get(index - 1) or sections.get(index - 2, ""))
            yield index, Claim(_AGAIN, ignored_from_here=None if is_own else "", rejected_from_here="")


def restated_fact(body: Body) -> Claims:
    """A line that gives a new value to a fact above the header holds for the rows below it.

    >>> sift("Lab: South,,", above="Lab: North")
    row 4 ignored: a line about the rows below it
    row 4 facts: {'Lab': 'South'}
    """
    words, tables = body.vocabulary, body.stack.tables
    if not tables[0].facts:
        return
    lines = dict(body.unclaimed(body.wordy))
    for index, row in body.unclaimed(body.keyed):
        if is_form_line(row, words) or words.fact_of(next(filter(None, row), "").partition(":")[0]):
            lines[index] = row
    for index, row in lines.items():
        if facts := restated_facts(row, tables[body.cells["table"][index]].facts, words):
            yield index, Claim("a line about the rows below it", facts=facts)


def another_header(body: Body) -> Claims:
    """Other titles or units start another table, whose rows are rejected unless `other_tables` is set.

    The titles need not be known. A single unknown one counts only after a gap or beside an id with a digit.

    >>> sift("Tank,Flash,Colour")
    row 3 rejected from here: row 3 starts a table with other columns or units
    """
    words, name, others = body.vocabulary, body.landmarks.name, body.profile.other_tables
    titles, after_gaps = [heading.text for heading in body.stack.headings], set(body.without_values + 1)
    ids = body.cells[str(name)] if name is not None else pl.Series()
    for index, row in body.unclaimed(body.wordy):
        is_several = sum(map(bool, row)) > 1
        if is_several and is_form_line(row, words):
            continue
        around = ids[max(index - 1, 0) : index + 2]
        stands_out = index in after_gaps or any(re.search(r"\d", each or "") for each in around)
        names_samples = name is not None and is_several and words.is_sample_title(row[name])
        if words.is_header(row) or words.is_units_row(titles, row):
            yield index, _another_table(body, index, is_ignored=others == "ignore")
        elif names_samples or has_unknown_titles(row, body.landmarks, stands_out=stands_out):
            yield index, _another_table(body, index, is_ignored=others is not None)


def note(body: Body) -> Claims:
    """A footnote, a page number or a line of a form is ignored. `Sulfur: | ND` and `Control: | 850` are data.

    With `fill_down`, a note in the column of ids above a row with no id may name that row, and so it stays.

    >>> sift("Approved by:,A. Karimi,", "* by the usual method,,")
    row 3 ignored: a note
    row 4 ignored: a note
    """
    words, notes = body.vocabulary, dict[int, list[str]]()
    for index, row in body.unclaimed(body.wordy):
        key, *others = [*filter(None, row)] or [""]
        if others and is_form_line(row, words):
            notes |= {} if words.rate((key,)).measured else {index: row}
        elif key and len(others) <= key.endswith(":") and is_note(key, words):
            notes[index] = row
    for index, row in body.unclaimed(body.keyed):
        key, value, *_ = *filter(None, row), "", ""
        may_be_data = re.match(STARTS_AS_NUMBER, value) or words.rate((key,)).measured
        if is_form_line(row, words) and (words.fact_of(key.partition(":")[0]) or not may_be_data):
            notes[index] = row
    if body.fills_ids and notes:
        has_id = is_filled(pl.col(str(body.landmarks.name)))
        lines = body.cells.filter(~_INDEX.is_in(body.gaps.implode()))
        for index in lines.filter(_INDEX.is_in(notes) & has_id & ~has_id.shift(-1).over("table"))["index"]:
            yield index, Claim(rejected=coded("not_one_id") if sum(map(bool, notes.pop(index))) > 1 else None)
    yield from ((index, Claim("a note")) for index in notes)


def word_for_a_date(body: Body) -> Claims:
    """A word in place of the date gives away another header, even if some of its titles start as numbers.

    >>> sift("Tank,Day,10 min,Colour,Flash", head="Sample,Date,Density,Sulfur,Ash")
    row 2 rejected from here: row 2 starts a table with other columns or units
    """
    if body.landmarks.date is None or not body.landmarks.values:
        return
    date, values = pl.col(str(body.landmarks.date)), pl.col(*map(str, body.landmarks.values))
    lines = body.cells.filter(date > ":").filter(~date.str.contains(r"\d"))
    for index, row in body.unclaimed(lines.filter(pl.any_horizontal(values.str.contains(r"^\pL")))):
        if has_unknown_titles(row, body.landmarks, stands_out=False):
            yield index, _another_table(body, index, is_ignored=body.profile.other_tables is not None)


def bare_numbers(body: Body) -> Claims:
    """A curve or a spectrum below named samples is rejected, unless `other_tables` or `samples` is set.

    Its rows are undated, have numbers for ids, and follow a gap or start below 1. A serial number such as
    2601 is a sample's. A header of numbers, such as `Tank,10,20`, starts such a table too.

    >>> sift("0,1.5,2.5", "100,1.6,2.6")
    row 3 rejected: row 3 starts a table of bare numbers
    row 4 rejected: row 3 starts a table of bare numbers
    """
    numbered = body.odd.filter(~_INDEX.is_in(body.without_values.implode()))
    given = body.stack, body.without_values, numbered, body.landmarks, body.profile
    is_ignored = body.profile.other_tables is not None
    for index, why in numeric_tables.rows_of_numeric_tables(*given).items():
        yield index, Claim(why) if is_ignored else Claim(rejected=why)
    for index in set(numeric_tables.numeric_headers(*given)) - body.claims.keys():
        why = numeric_tables.reason_for(body.stack, index, body.profile)
        yield index, Claim(ignored_from_here=why) if is_ignored else Claim(rejected_from_here=why)


def limits(body: Body) -> Claims:
    """Undated rows that say `Min` and `Max` in a column of notes state limits, and are ignored.

    The first may name the grade in place of an id. One such row alone must follow a gap, and have no id.

    >>> sift("B35,Min,-", ",Max,400", head="Sample,Note,Water (ppm)\\nB-1,Tank,290")
    row 3 ignored: a limit
    row 4 ignored: a limit
    """
    meanings = enumerate(map(body.vocabulary.meaning, body.stack.headings))
    notes = [at for at, each in meanings if each is None or each.quantity in _OF_NOTES]
    for index in limit_rows(body.cells, body.odd, notes, body.landmarks, body.without_values):
        yield index, Claim("a limit")


def summary(body: Body) -> Claims:
    """A row that sums up the others, or states their limits, is ignored unless `samples` spells out its id.

    `Average` or `Spec` is enough. `Max`, `SD` or `n` could be a sample's name, and so must stand beside
    another summary or be true of the rows above it. `Batch average`, `Low` and `High` must be true.

    >>> sift("Max,990,3.5", "B-2,851.5,0.3", "Average,851,0.2", "SD,9,9")
    row 5 ignored: a summary
    row 6 ignored: a summary
    """
    listed, name = set(map(str.casefold, body.profile.samples)), body.landmarks.name
    for index in summaries(body.cells, body.odd, body.columns, body.landmarks, _no_samples(body)):
        if name is None or (body.cells[str(name)][index] or "").strip().casefold() not in listed:
            yield index, Claim(_SUMMARY)


def below_a_summary(body: Body) -> Claims:
    """With `fill_down`, a row with no id below `Mean` must not take the id above that label.

    It is rejected. In the long layout it is the summary's next property, and is ignored with it.

    >>> sift("Mean,850.5,0.1", ",3.2,0.5", profile='fill_down = ["sample_id"]')
    row 4 rejected: the row has no id, and stands below a summary's label
    """
    summed = [index for index, why in body.said("ignored").items() if why == _SUMMARY]
    if summed and body.fills_ids:
        has_id = is_filled(pl.col(str(body.landmarks.name)))
        is_below = pl.when(has_id).then(_INDEX.is_in(summed)).forward_fill().over("table") & ~has_id
        for index in body.cells.filter(is_below & ~_INDEX.is_in(_no_samples(body).implode()))["index"]:
            yield index, Claim(_SUMMARY) if body.landmarks.is_long else Claim(rejected=coded("below_summary"))


RULES: tuple[Callable[[Body], Claims], ...] = (
    dashes,
    section,
    header_again,
    restated_fact,
    another_header,
    note,
    word_for_a_date,
    bare_numbers,
    limits,
    summary,
    below_a_summary,
)


def _no_samples(body: Body) -> pl.Series:
    """The lines that may stand between the rows of one summary."""
    ignored = [index for index, why in body.said("ignored").items() if why != _AGAIN]
    return pl.concat([body.gaps, pl.Series(ignored, dtype=body.gaps.dtype)]).unique().sort()


def _another_table(body: Body, index: int, *, is_ignored: bool) -> Claim:
    table, number = body.stack.tables[0], body.cells["source_row"][index]
    advice = ""
    if table.transposed:
        advice = proposed("titles", 'layout = "transposed"', f"header_column = {number}")
    elif table.header_lines and number == table.header_lines[-1] + 1:
        advice = proposed("header", f"header_row = {table.header_lines[0]}", f"first_row = {number + 1}")
    advice += proposed("reading", 'other_tables = "read"') + proposed("ignoring", IGNORE_OTHER_TABLES)
    cause = coded("other_rows_start" if table.transposed else "other_columns_start", n=number)
    aside = f"in another table, which starts on {table.noun} {number}" if is_ignored else None
    return Claim(ignored_from_here=aside, rejected_from_here=advised(cause, advice))
