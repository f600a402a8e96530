"""Which property, of any kind, a title that is not understood may have meant. It is told, and never taken."""

import re
from functools import lru_cache

from readers.titles.meanings import MAX_TITLE
from readers.titles.near_misses import misspelt, resembled
from readers.titles.vocabulary import ProfileVocabulary
from schemas.columns import Column
from schemas.spelling import aliases, squash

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


@lru_cache(maxsize=4096)
def may_give(title: str, vocabulary: ProfileVocabulary) -> Column | None:
    """The property of which a title that is not understood may give results, as `Flash point retest` does.

    Its values are not taken, but no sample may pass on that property without them.
    """
    words = [squash(each) for each in re.findall(r"[^\W_]+", title[:MAX_TITLE])]
    again, about = ({*map(squash, aliases()["titles"][key])} for key in ("tested_again", "about_a_test"))
    if about & {*map(squash, re.findall(r"[^\W_]+", re.sub(r"\(min\)", "", title)))}:
        return None
    if is_again := bool(again & {*words}):
        rest = re.sub(r"[^\W_]+", lambda word: "" if squash(word[0]) in again else word[0], title)
        if (meaning := vocabulary.recognised(rest)) and meaning.column.is_reported:
            return meaning.column
    names = _further_names(vocabulary)
    runs = ("".join(words[at : at + n]) for n in range(_MOST_WORDS, 0, -1) for at in range(len(words)))
    name = next((names[run] for run in runs if run in names), None)
    column = vocabulary.further.columns[name] if name else vocabulary.further.misspelt(title)
    return column if column and (is_again or column.kind == "number") else None


@lru_cache(maxsize=16)
def _further_names(vocabulary: ProfileVocabulary) -> dict[str, str]:
    return {
        squash(title): column.name
        for column in vocabulary.further.columns.values()
        if column.is_further
        for title in (column.label, column.persian or "", *column.titles, *column.declared_titles)
        if len(squash(title)) >= _SHORTEST
    }
