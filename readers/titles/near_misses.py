"""Which input a title that is not understood may have meant. It is told to the user, and never taken."""

import re
from difflib import get_close_matches
from functools import cache, lru_cache

from readers.advice import advised, as_toml, proposed
from readers.titles.meanings import METHOD, at_condition, unit_in
from readers.titles.names import measured_names, names_of, plain_names
from readers.titles.temperatures import CONDITIONED
from schemas.columns import COLUMNS
from schemas.spelling import listed, squash, words_of
from schemas.units import (
    CONVERTS_TO,
    DENSITY,
    OBSERVED_DENSITY,
    PERCENT,
    Family,
    column_of,
    family_of,
    is_measured,
)

# By difflib's measure, one wrong letter in five.
_LIKENESS = 0.8
_TEMPERATURE = re.compile(
    r"(?i)([-−]?\d[\d.,/]* ?(?:[°º\u030a] ?)?(?:[CFK]\b|℃|درجه)|(?:(?<=\bat )|(?<=@))[-−\d][\d.,/]*)"
)
_UNIT = re.compile(
    r"(?i)(?:\b(?:vol|wt|mass|mol)\.? ?)?%(?: ?(?:[vmw]/[vmw]|vol|wt|mass|mol))?"
    r"|\w+/\w+|\b\w?pp[mbt]\w?\b|\bm?pa[ .·]?s\b|\bcp\b"
)


def resembled(title: str) -> str | None:
    """The measured quantity whose name begins a title that is not understood as a whole."""
    words = re.split(r"[\s_(\[,@]+", title.strip())
    for count in (3, 2, 1):
        for quantity, names in measured_names().items():
            if names.get(squash(" ".join(words[:count]))) == 0:
                return quantity
    return None


@lru_cache(maxsize=4096)
def misspelt(title: str) -> str | None:
    """The input whose name the first words of a title nearly spell, as `Sulfer (%)` does."""
    words = re.split(r"[\s_]+", re.split(r"[(\[,@%]", title)[0].strip())
    for count in range(min(len(words), 3), 0, -1):
        key = squash(" ".join(words[:count]))
        alike = [name for name in _sure_names() if name[:1] == key[:1] and abs(len(name) - len(key)) < 2]
        is_spelt_right = key in alike or key in plain_names()
        close = get_close_matches(key, alike, 1, _LIKENESS) if len(key) > 3 and not is_spelt_right else []
        # `Sample size` is like `Sample code` only in the word that is spelt right.
        start = squash(words[0]) if count > 1 and close and close[0].startswith(squash(words[0])) else ""
        if close and get_close_matches(key[len(start) :], [close[0][len(start) :]], 1, _LIKENESS):
            return _sure_names()[close[0]]
    return None


def how_to_name(cause: str, quantity: str, title: str, also: str = "") -> str:
    """A named column is taken whatever its title says, so the advice says what it must be."""
    other = f" (at another temperature it is {OBSERVED_DENSITY})" if quantity == DENSITY else ""
    if not may_be_named(quantity, title):
        return f"{cause}; correct its title, or list it under ignore in a [[source]] profile{other}"
    at = f" at {CONDITIONED[quantity]}" if quantity in CONDITIONED.keys() - {OBSERVED_DENSITY} else ""
    basis = " by mass" if quantity == "water_mass_pct" else ""
    label = COLUMNS[column_of(quantity)].label
    setting = f"columns = {{ {quantity} = {as_toml(title)} }}"
    return advised(cause, proposed("naming", setting, term=label + at + basis, clause=other + also))


def may_be_named(quantity: str, title: str, family: Family | None = None) -> bool:
    """Whether naming the column in a profile would drop no unit, temperature or word such as `max`."""
    if not is_measured(quantity):
        return True
    title, family = METHOD.sub(" ", title), family or family_of(quantity)
    if not listed("titles", "about_a_test").isdisjoint(words_of(title)):
        return False
    temperatures = [match[1] for match in _TEMPERATURE.finditer(title)] if quantity in CONDITIONED else []
    stated = (at_condition(quantity, each) for each in temperatures)
    if not all(each and not each.objection and each.at_reference_temperature for each in stated):
        return False
    units = (family.units.get(squash(match[0])) for match in _UNIT.finditer(_TEMPERATURE.sub(" ", title)))
    read = unit_in(title, family) or PERCENT
    return all(each and (each.symbol, each.column) == (read.symbol, read.column) for each in units)


@cache
def _sure_names() -> dict[str, str]:
    """Those of what a result may lack: the measured inputs, the sample id and the test date."""
    quantities = [*(name for name in measured_names() if name not in CONVERTS_TO), "sample_id", "tested_at"]
    return {
        name: quantity for quantity in quantities for name, rank in names_of(quantity).items() if rank == 0
    }
