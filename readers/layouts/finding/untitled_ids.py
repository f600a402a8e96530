"""Sample ids in a first column that has no title."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from readers.layouts.finding.forms import facts_around
from readers.layouts.finding.header import Header
from readers.layouts.values import is_name, is_value
from readers.shapes import Heading, Vocabulary, is_number


def with_untitled_ids(header: Header, rows: Sequence[Sequence[str]], vocabulary: Vocabulary) -> Header:
    """Take a first column of names with no title over it for the ids, where nothing else gives them."""
    profile, titles = vocabulary.profile, tuple(heading.text for heading in header.headings)
    if not header.rating.measured or header.last < header.first or _titles_ids(titles, vocabulary):
        return header
    below = [row for row in rows[header.last + 1 : header.last + 21] if any(map(is_value, row))]
    if not below:
        return header
    named = dict(profile.columns).get("sample_id")
    headings = header.headings
    # R and some instruments write a header that is one cell short.
    is_short = all(len(row) == len(titles) + 1 and row[-1] and is_name(row[0]) for row in below)
    if is_short and named in (None, 1) and vocabulary.rate((titles[0],)).known and is_number(below[0][1]):
        headings = (Heading("", 1), *(each._replace(place=each.place + 1) for each in headings))
    place = min(next(index for index, cell in enumerate(row) if cell) for row in below)
    names = [row[place] for row in below if place < len(row) and row[place]]
    is_free = named is None and not profile.only_named_columns and place < len(headings)
    given = map(vocabulary.fact_of, facts_around(rows, header.first, header.last, vocabulary))
    # Numbers alone may count the rows, and would then join unrelated samples of different files.
    if not is_free or headings[place].text or "sample_id" in given or not any(map(is_name, names)):
        return replace(header, headings=headings) if named == 1 else header
    titled = (*headings[:place], Heading("Sample", place + 1), *headings[place + 1 :])
    return replace(header, headings=titled, untitled_ids=place + 1)


@lru_cache(maxsize=256)
def _titles_ids(titles: tuple[str, ...], vocabulary: Vocabulary) -> bool:
    return any(map(vocabulary.is_sample_title, titles))
