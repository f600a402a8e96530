"""Lines among the rows that give a new value to a fact above the header, such as the next `Sample:`."""

import re
from collections.abc import Mapping, Sequence

from readers.layouts.finding.forms import facts_in, is_form_line
from readers.shapes import Vocabulary

_SIGNATURE = re.compile(r"(?i)sign(?:ed|ature)|(?:approved|checked|reviewed) by|امضا|ت[اأ][يیئ]+د")


def restated_facts(row: Sequence[str], above: Mapping[str, str], vocabulary: Vocabulary) -> dict[str, str]:
    """By their keys in `above`, whether the row says them in the same words or in others."""
    if not above:
        return {}
    by_word = {key.casefold(): key for key in above}
    by_meaning = {vocabulary.fact_of(key): key for key in above}
    restated = {
        known: value
        for key, value in facts_in([row], vocabulary).items()
        if (known := by_word.get(key.casefold()) or by_meaning.get(vocabulary.fact_of(key)))
    }
    if not restated and (key := by_meaning.get("sample_id")):
        return _next_sample(row, key, above[key], vocabulary)
    # The date beside a signature is not that of the next page's tests.
    if not restated or any(map(_SIGNATURE.match, row)):
        return {}
    return restated if is_form_line(row, vocabulary) or not vocabulary.is_header(row) else {}


def _next_sample(row: Sequence[str], key: str, first_id: str, vocabulary: Vocabulary) -> dict[str, str]:
    """Below `Sample: GO-1`, a line with just `GO-2` or `Sample JET-7` names the rows that follow it."""
    line, *others = [cell for cell in row if cell] or [""]
    if others:
        return {}
    if re.search(r"[^\W\d]", first_id) and _outline(line) == _outline(first_id):
        return {key: line}
    title, _, name = line.rpartition(" ")
    is_titled = re.search(r"\d", name) and vocabulary.fact_of(title) == "sample_id"
    return {key: name} if is_titled else {}


def _outline(name: str) -> str:
    return re.sub(r"\d+", "0", name.casefold())
