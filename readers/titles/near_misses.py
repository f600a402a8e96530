"""Which input a title that is not understood may have meant. It is told to the user, and never taken."""

import re
from difflib import get_close_matches
from functools import cache, lru_cache

from readers.titles.names import measured_names, names_of, plain_names
from readers.titles.temperatures import CONDITIONED
from schemas.columns import COLUMNS
from schemas.spelling import squash
from schemas.units import CONVERTS_TO, DENSITY, OBSERVED_DENSITY, column_of

# By difflib's measure, one wrong letter in five.
_LIKENESS = 0.8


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


def how_to_name(quantity: str, title: str) -> str:
    """A named column is taken whatever its title says, so the advice says what it must be."""
    at = f" at {CONDITIONED[quantity]}" if quantity in CONDITIONED.keys() - {OBSERVED_DENSITY} else ""
    basis = " by mass" if quantity == "water_mass_pct" else ""
    label = COLUMNS[column_of(quantity)].label
    advice = f'set columns = {{ {quantity} = "{title}" }} in a [[source]] profile'
    other = f" (at another temperature it is {OBSERVED_DENSITY})" if quantity == DENSITY else ""
    return f"if it is the {label}{at}{basis}, {advice}{other}"


@cache
def _sure_names() -> dict[str, str]:
    """Those of what a result may lack: the measured inputs, the sample id and the test date."""
    quantities = [*(name for name in measured_names() if name not in CONVERTS_TO), "sample_id", "tested_at"]
    return {
        name: quantity for quantity in quantities for name, rank in names_of(quantity).items() if rank == 0
    }
