"""Whether rows that were read under a proposed setting are distinct, believable samples."""

import re
from collections import defaultdict
from collections.abc import Sequence

from readers.as_read import Row
from readers.layouts.sifting.not_replicates import is_description, names_cuts
from readers.layouts.sifting.summaries import is_summary_label
from readers.layouts.values import has_unit, is_date, is_value
from readers.titles.meanings import METHOD
from readers.titles.roles import role_of
from readers.titles.vocabulary import ProfileVocabulary
from schemas.columns import COLUMNS
from schemas.spelling import squash
from schemas.units import ALL_SPELLINGS, DENSITY, base_of, quantity_of

_A_TITLE = re.compile(
    r"(?i).*[:：]$|"
    r"(?:\w+ )?(?:units?|methods?|values?|results?|fraction|amount|names?|entry|readings?|"
    r"conc\w*|types?|notes?)$"
)
_DESCRIBING = ("description", "fuel_type", "customer", "remarks")
# No two tests of one material are this far apart: as a share of the density, and of any other value.
_DENSITIES_APART, _VALUES_APART = 0.01, 0.5


def doubt_about(rows: Sequence[Row], vocabulary: ProfileVocabulary) -> str | None:
    """Why these rows of one sheet are not believable samples, or None if they are."""
    sound = [row for row in rows if row.sample_id and _is_possible(row, vocabulary)]
    if not sound:
        return "no sample with a value that can be read"
    if 3 * len(sound) < 2 * len(rows):
        return "many rows that have no id, or no value that can be read"
    samples = defaultdict(list)
    for row in sound:
        samples[str(row.sample_id)].append(row)
    odd = [name for name in samples if _is_no_id(name, vocabulary)]
    if odd or all(is_date(name) or (is_value(name) and not name.isdigit()) for name in samples):
        return f"a sample called {next(iter(odd or samples))!r}"
    for row in sound:
        if label := next(filter(is_summary_label, _texts(row).values()), None):
            return f"a sample's value from a row that says {label!r}"
    # Among many samples, a few may have an id twice by mistake.
    unlike = {
        name: why for name, own in samples.items() if len(own) > 1 and (why := _difference(own, vocabulary))
    }
    if 10 * len(unlike) > len(samples):
        name, why = next(iter(unlike.items()))
        return f"replicates of {name!r} that differ in {why!r}"
    return None


def doubt_about_column(rows: Sequence[Row], name: str, vocabulary: ProfileVocabulary) -> str | None:
    """Why the column that a setting names as this input is unlikely to be it."""
    quantity = base_of(quantity_of(name))
    wrong = sum(
        quantity in {base_of(quantity_of(each)) for each in _wrong_in(row, vocabulary)} for row in rows
    )
    read = sum(quantity in {base_of(quantity_of(each)) for each in row.cells()} for row in rows)
    return f"values of {name} that are impossible or cannot be read" if 2 * wrong > read else None


def _wrong_in(row: Row, vocabulary: ProfileVocabulary) -> list[str]:
    wrong = list(row.faulty)
    for name, value in row.values.items():
        column = vocabulary.further.columns.get(name) or COLUMNS.get(name)
        if column and column.low is not None and column.high is not None and not isinstance(value, str):
            wrong += [name] * (not column.low <= value <= column.high)
    return wrong


def _is_possible(row: Row, vocabulary: ProfileVocabulary) -> bool:
    """Whether its values are mostly read and within their ranges. A register's row needs none."""
    wrong = len(_wrong_in(row, vocabulary))
    has_content = row.values or (vocabulary.profile.layout == "register" and row.particulars)
    is_placed = not {"row", "sample_id", "tested_at"} & {*row.faulty}
    return bool(has_content) and is_placed and 3 * wrong <= len(row.values) + len(row.faulty)


def _is_no_id(name: str, vocabulary: ProfileVocabulary) -> bool:
    """A title, a unit, a method or a summary's label. `S1` and `T10` are ids, whatever else they may be."""
    if has_unit(name):
        return True
    if any(map(str.isdigit, name)) or (len(name) < 3 and name != "%"):
        return bool(METHOD.fullmatch(name) and " " in name)
    is_title = role_of(name) or vocabulary.rate((name,)).known or _A_TITLE.match(name)
    return bool(is_title) or is_summary_label(name) or squash(name) in ALL_SPELLINGS


def _texts(row: Row) -> dict[str, str]:
    own = {name: text for name, text in row.particulars.items() if name in _DESCRIBING}
    return {name: text for name, text in {**row.others, **own}.items() if len(text) > 1}


def _difference(rows: Sequence[Row], vocabulary: ProfileVocabulary) -> str | None:
    """A column that shows one sample's rows not to be its replicates."""
    texts, numbers = defaultdict(set), defaultdict(list)
    for row in rows:
        for title, text in _texts(row).items():
            if is_description(text) or names_cuts(title, vocabulary):
                texts[title].add(text.casefold())
        for name, value in row.values.items():
            is_alike = row.particulars.get("lab") == rows[0].particulars.get("lab")
            if is_alike and not isinstance(value, str) and not row.signs[name] and "temperature" not in name:
                numbers[name].append(value)
    if differing := [title for title, each in texts.items() if len(each) > 1]:
        return differing[0]
    spreads = {
        name: (max(each) - min(each)) / (max(map(abs, each)) or 1)
        for name, each in numbers.items()
        if len(each) > 1
    }
    if DENSITY in spreads or "relative_density" in spreads:
        name = DENSITY if DENSITY in spreads else "relative_density"
        return name if spreads[name] > _DENSITIES_APART else None
    apart = [name for name, spread in spreads.items() if spread > _VALUES_APART]
    return apart[0] if 2 * len(apart) > len(spreads) else None
