"""Which property a title speaks of, when it is not understood as a whole. It is told, and never taken."""

import re
from functools import lru_cache
from itertools import dropwhile

from readers.titles.further import LOOSE
from readers.titles.meanings import MAX_TITLE
from readers.titles.near_misses import misspelt, resembled
from readers.titles.temperatures import TEMPERATURE_WORD
from readers.titles.vocabulary import ProfileVocabulary
from schemas.columns import Column
from schemas.spelling import aliases, listed, squash, words_of
from schemas.units import DENSITY, column_of, is_measured

_MOST_WORDS = 5
# Shorter names, such as `pour` and `TAN`, are part of too many other titles.
_SHORTEST = 6


@lru_cache(maxsize=4096)
def property_like(title: str, vocabulary: ProfileVocabulary) -> str | None:
    """The property or input that a title speaks of.

    That is the one which the title names before its first bracket, as `TAN (mg NaOH/g)` does; or else a
    further property whose name it holds, an input whose name starts it, or one whose name it nearly spells.
    Words such as `retest` do not count.
    """
    again, fillers = listed("titles", "tested_again"), set(map(squash, aliases()["fillers"]))
    title = re.sub(r"[^\W_]+", lambda word: "" if squash(word[0]) in again else word[0], title[:MAX_TITLE])
    for part in (title, re.split(r"[(\[,]", title)[0]):
        meaning = vocabulary.recognised(part)
        if meaning and is_measured(meaning.quantity) and not (meaning.further and meaning.rank == LOOSE):
            return meaning.quantity
    names, words = _further_names(vocabulary), words_of(title)
    runs = ("".join(words[at : at + n]) for n in range(_MOST_WORDS, 0, -1) for at in range(len(words)))
    if held := next((names[run] for run in runs if run in names), None):
        return held
    further = vocabulary.further.misspelt(title)
    start = " ".join(dropwhile(fillers.__contains__, words))
    return further.name if further else resembled(start) or misspelt(title)


@lru_cache(maxsize=4096)
def may_give(title: str, vocabulary: ProfileVocabulary) -> Column | None:
    """The property of which a title that is not understood may give results, as `Flash point retest` does.

    Its values are not taken, but no sample may pass on that property without them. `Flash point limit` gives
    none. A word for a retest outweighs such a word, as in `Flash point (second time)`.
    """
    name = property_like(title, vocabulary)
    column = vocabulary.further.columns[column_of(name)] if name else None
    if column is None or not column.is_reported:
        return None
    # `(min)` is a unit, and the `index` of `Cetane index` is part of its name.
    words = {*words_of(title.replace("(min)", ""))} - {*words_of(column.label)}
    # A density's temperature changes its value, and a flash point is a temperature.
    is_condition = TEMPERATURE_WORD.search(title) and column.name != DENSITY and column.unit != "°C"
    is_about = words & listed("titles", "about_a_test") or is_condition
    # The other names of a text, such as `visual`, are everyday words.
    labels = tuple(squash(each) for each in (column.label, column.persian) if each)
    is_incidental = column.kind == "text" and not squash(title).startswith(labels)
    return column if says_again(title) or not (is_about or is_incidental) else None


def says_again(title: str) -> bool:
    return not listed("titles", "tested_again").isdisjoint(words_of(title))


@lru_cache(maxsize=16)
def _further_names(vocabulary: ProfileVocabulary) -> dict[str, str]:
    return {
        squash(title): column.name
        for column in vocabulary.further.columns.values()
        if column.is_further
        for title in (column.label, column.persian or "", *column.titles, *column.declared_titles)
        if len(squash(title)) >= _SHORTEST
    }
