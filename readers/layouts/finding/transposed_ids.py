"""Whether a row of a transposed table names its samples, and which one might if none is recognised."""

import re
from collections.abc import Sequence

from readers.advice import ID_FROM_FILE_NAME, naming, proposed
from readers.layouts.finding.forms import is_form_line
from readers.layouts.finding.header import Header, rate_with_replicates
from readers.layouts.sifting.not_replicates import names_cuts
from readers.layouts.values import is_value
from readers.limits import UnreadableError
from readers.shapes import INPUTS, Grid, Heading, Vocabulary, column_letter
from readers.titles.meanings import meaning_of
from schemas.messages import coded
from schemas.spelling import squash

_MIN_TRANSPOSED_TITLES, _MOST_PROPOSED = 3, 3
_TRANSPOSED = 'layout = "transposed"'
_LABEL = re.compile(r"[^\d:：]+[:：](?:\s|$)")


def is_plainly_transposed(header: Header, turned: Grid, vocabulary: Vocabulary) -> bool:
    """Raises UnreadableError if measured titles run down the column, but none for the ids."""
    if header.rating.complete:
        known = [rate_with_replicates([each], vocabulary).known for each in header.headings if each.text]
        return all(known) or rate_with_replicates(header.headings, vocabulary).known >= _MIN_TRANSPOSED_TITLES
    valued = _measured_rows(header, turned.after(header.last), vocabulary)
    if valued and "sample_id" in dict(vocabulary.profile.from_file_name):
        return True
    # The names of further properties may as well be a register's products or ordered tests.
    titles = {header.headings[index].text for index in valued}
    if sum(vocabulary.rate((title,)).measured == INPUTS for title in titles) < 2:
        return False
    raise _without_ids(
        coded("no_ids_across", name=column_letter(header.first + 1)),
        _rows_of_names(header, turned.after(header.last), range(valued[0]), vocabulary),
        header,
        len(turned.rows),
    )


def holds_ids(heading: Heading, vocabulary: Vocabulary) -> bool:
    named = dict(vocabulary.profile.columns).get("sample_id")
    if named is None:
        return vocabulary.is_sample_title(heading.text)
    return named == heading.place if isinstance(named, int) else squash(named) == squash(heading.text)


def _measured_rows(header: Header, body: Grid, vocabulary: Vocabulary) -> list[int]:
    return [
        index
        for index, heading in enumerate(header.headings)
        if vocabulary.rate((heading.text,)).measured and any(is_value(sample[index]) for sample in body.rows)
    ]


def _rows_of_names(header: Header, body: Grid, among: range, vocabulary: Vocabulary) -> list[Heading]:
    """The rows with an unknown title that have a different text over each column of values, last first."""
    valued = _measured_rows(header, body, vocabulary)
    samples = [sample for sample in body.rows if any(is_value(sample[index]) for index in valued)]
    found = []
    for index in reversed(among):
        names, title = [sample[index] for sample in samples], header.headings[index].text
        is_known = vocabulary.rate((title,)).known or is_form_line([title, *names], vocabulary)
        if all(names) and len(set(names)) == len(names) and not is_known and not all(map(is_value, names)):
            found.append(header.headings[index])
    return found[:_MOST_PROPOSED]


def _without_ids(cause: str, rows: Sequence[Heading], header: Header, width: int) -> UnreadableError:
    # A row with a meaning of its own, such as `Description`, is no guess at the ids.
    settings = (naming("sample_id", row, header.headings) for row in rows if not meaning_of(row.text))
    advice = "".join(proposed("ids", _TRANSPOSED, setting) for setting in settings)
    # The ids may also stand left of the properties, as those of a long table do.
    if place := header.first:
        columns = f"columns = {{ sample_id = {place}, property = {place + 1}, value = {place + 2} }}"
        advice = proposed("ids", columns) * (width == place + 2) + advice
    return UnreadableError(cause, advice + proposed("ids", _TRANSPOSED, ID_FROM_FILE_NAME))


def check_ids(header: Header, body: Grid, vocabulary: Vocabulary) -> None:
    """A line of a form, such as `Crude ID: | X | Reference: | Y`, does not name the columns below it."""
    index = next((at for at, heading in enumerate(header.headings) if holds_ids(heading, vocabulary)), None)
    valued = _measured_rows(header, body, vocabulary)
    if index is None or not valued or "sample_id" in dict(vocabulary.profile.columns):
        return
    ids = [sample[index].strip() for sample in body.rows if sample[index].strip()]
    columns = sum(any(is_value(sample[each]) for each in valued) for sample in body.rows)
    names = _rows_of_names(header, body, range(index + 1, valued[-1]), vocabulary)
    # Without colons, `X-1 | Origin | Kharg` shows its label only as a word after a code.
    is_form = len(ids) > 2 and _has_digit(ids[0]) and not any(map(_has_digit, ids[1::2]))
    is_one_for_all = len(set(ids)) < min(columns, 2)
    has_cuts = is_one_for_all and any(names_cuts(each.text, vocabulary) for each in header.headings)
    if any(map(_LABEL.match, ids)) or has_cuts or (names and (is_one_for_all or is_form)):
        cause = coded("form_line_as_ids", n=index + 1)
        raise _without_ids(cause, names, header, header.last + 1 + len(body.rows))


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
