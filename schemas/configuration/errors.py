"""A wrong configuration. The command line imports this at its start, so it imports nothing heavy."""

import difflib
from collections.abc import Collection


class ConfigError(Exception):
    """The configuration is wrong. The message names the key."""


def suggestion(word: str, known: Collection[str]) -> str:
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.4)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"the choices are {', '.join(sorted(known))}" if known else "it takes no keys"
