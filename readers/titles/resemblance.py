"""Which property, of any kind, a title that is not understood may have meant. It is told, and never taken."""

import re
from functools import lru_cache

from readers.titles.near_misses import misspelt, resembled
from readers.titles.vocabulary import ProfileVocabulary
from schemas.spelling import squash

_MOST_WORDS = 5
# Shorter names, such as `pour` and `TAN`, start too many other titles.
_SHORTEST = 6


def property_like(title: str, vocabulary: ProfileVocabulary) -> str | None:
    """The property whose name starts the title, or which it nearly spells."""
    names, words = _further_names(vocabulary), re.split(r"[\s_(\[,@]+", title.strip())
    starts = (squash(" ".join(words[:count])) for count in range(_MOST_WORDS, 0, -1))
    if begun := next((names[start] for start in starts if start in names), None):
        return begun
    further = vocabulary.further.misspelt(title)
    return further.name if further else resembled(title) or misspelt(title)


@lru_cache(maxsize=16)
def _further_names(vocabulary: ProfileVocabulary) -> dict[str, str]:
    return {
        squash(title): column.name
        for column in vocabulary.further.columns.values()
        if column.is_further
        for title in (column.label, column.persian or "", *column.titles, *column.declared_titles)
        if len(squash(title)) >= _SHORTEST
    }
