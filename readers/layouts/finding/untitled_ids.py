"""Sample ids in a first column that has no title."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from readers.advice import as_toml, naming, proposed
from readers.layouts.finding.forms import facts_around
from readers.layouts.finding.header import Header
from readers.layouts.replicates import unnumbered
from readers.layouts.sifting.not_replicates import names_cuts
from readers.layouts.sifting.summaries import is_summary_label
from readers.layouts.values import is_name, is_value
from readers.limits import UnreadableError
from readers.shapes import Heading, Vocabulary, column_letter, is_number
from schemas.messages import coded
from schemas.spelling import squash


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
    given = set(map(vocabulary.fact_of, facts_around(rows, header.first, header.last, vocabulary)))
    is_wide = not any(map(vocabulary.is_property_title, titles)) and "property" not in dict(profile.columns)
    if is_free and is_wide and "sample_id" in given and len(set(names)) > 1:
        _check_one_sample(headings[place], names, vocabulary)
    # Numbers alone may count the rows, and would then join unrelated samples of different files.
    if not is_free or headings[place].text or "sample_id" in given or not any(map(is_name, names)):
        return replace(header, headings=headings) if named == 1 else header
    titled = (*headings[:place], Heading("Sample", place + 1), *headings[place + 1 :])
    return replace(header, headings=titled, untitled_ids=place + 1)


def _check_one_sample(heading: Heading, names: Sequence[str], vocabulary: Vocabulary) -> None:
    """Under `Sample: CR-9`, rows called `Naphtha` and `Gas oil` are not its replicates, as `Run 1` is."""
    title = heading.text
    words = [name for name in names if len(name) > 2 and is_name(name) and not any(map(str.isdigit, name))]
    words = [word for word in words if not unnumbered(word) and not is_summary_label(word)]
    is_known = vocabulary.rate((title,)).known or vocabulary.fact_of(title)
    is_open = not is_known and squash(title) not in map(squash, vocabulary.profile.ignore)
    if names_cuts(title, vocabulary) or (is_open and 1 < len(words) == len(set(words))):
        cause = coded("one_id_or_several", name=column_letter(heading.place), title=repr(names[0]))
        ignoring = f"ignore = [{as_toml(title)}]"
        advice = proposed("ids", naming("sample_id", heading)) + proposed("replicates", ignoring)
        raise UnreadableError(cause, advice)


@lru_cache(maxsize=256)
def _titles_ids(titles: tuple[str, ...], vocabulary: Vocabulary) -> bool:
    return any(map(vocabulary.is_sample_title, titles))
