"""Which input a title that is not understood may have meant. It is told to the user, and never taken."""

import re
from difflib import get_close_matches
from functools import cache, lru_cache

from readers.titles.names import measured_names, names_of
from schemas.spelling import squash
from schemas.units import CONVERTS_TO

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
        if len(key) > 3 and key not in alike and (close := get_close_matches(key, alike, 1, _LIKENESS)):
            return _sure_names()[close[0]]
    return None


@cache
def _sure_names() -> dict[str, str]:
    """Those of what a result may lack: the measured inputs, the sample id and the test date."""
    quantities = [*(name for name in measured_names() if name not in CONVERTS_TO), "sample_id", "tested_at"]
    return {
        name: quantity for quantity in quantities for name, rank in names_of(quantity).items() if rank == 0
    }
