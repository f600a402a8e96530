"""The names of each input, from `schemas/aliases.toml`, with their ranks: 0 for a sure name."""

import re
from functools import cache
from typing import Any

from schemas.columns import COLUMNS
from schemas.spelling import aliases, squash
from schemas.units import QUANTITIES, column_of, is_measured


def entry_of(quantity: str) -> dict[str, Any]:
    columns = aliases()["columns"]
    entry: dict[str, Any] = columns.get(quantity) or {"names": [re.sub("_g$|_mass_pct$", "", quantity)]}
    if "like" not in entry:
        return entry
    like = entry_of(entry["like"])
    return like | {"names": [*like["names"], *entry.get("names", ())]}


def names_of(quantity: str) -> dict[str, int]:
    entry = entry_of(quantity)
    # A catalogue name that ends in its unit is read like any title, so that the unit counts.
    own = [] if COLUMNS[column_of(quantity)].unit not in ("", "°API") and quantity in COLUMNS else [quantity]
    ranks = ([each] if isinstance(each, str) else each for each in entry.get("loose", ()))
    loose = {squash(name): rank for rank, equals in enumerate(ranks, 1) for name in equals}
    return loose | {squash(name): 0 for name in (*own, *entry.get("names", ()))}


@cache
def measured_names() -> dict[str, dict[str, int]]:
    return {quantity: names_of(quantity) for quantity in QUANTITIES if is_measured(quantity)}


@cache
def plain_names() -> dict[str, tuple[str, int]]:
    plain = (quantity for quantity in QUANTITIES if not is_measured(quantity))
    return {name: (quantity, rank) for quantity in plain for name, rank in names_of(quantity).items()}
