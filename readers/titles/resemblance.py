"""Which property, of any kind, a title that is not understood may have meant. It is told, and never taken."""

import re
from difflib import get_close_matches
from functools import lru_cache

from readers.titles.near_misses import misspelt, resembled
from readers.titles.vocabulary import ProfileVocabulary
from schemas.spelling import squash

_LIKENESS, _MOST_WORDS = 0.85, 5
# Shorter names, such as `pour` and `TAN`, start too many other titles.
_SHORTEST = 6


def property_like(title: str, vocabulary: ProfileVocabulary) -> str | None:
    """The property whose name starts the title, or which its first words nearly spell."""
    names, words = _further_names(vocabulary), re.split(r"[\s_(\[,@]+", title.strip())
    for count in range(min(len(words), _MOST_WORDS), 0, -1):
        key = squash(" ".join(words[:count]))
        alike = [name for name in names if name[0] == key[:1] and abs(len(name) - len(key)) < 2]
        if close := get_close_matches(key, alike, 1, _LIKENESS):
            return names[close[0]]
    return resembled(title) or misspelt(title)


@lru_cache(maxsize=16)
def _further_names(vocabulary: ProfileVocabulary) -> dict[str, str]:
    """Those with digits are left out: 150 °C is no slip for 250 °C."""
    return {
        squash(title): column.name
        for column in vocabulary.further.columns.values()
        if column.is_further
        for title in (column.label, column.persian or "", *column.titles, *column.declared_titles)
        if len(squash(title)) >= _SHORTEST and not re.search(r"\d", title)
    }
