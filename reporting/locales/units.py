"""The figures of a stored message, in the unit in which the document has their property."""

import re
from dataclasses import replace

from reporting.locales.figures import number
from reporting.properties import Conversion, in_use
from schemas.messages import Message, Parts, in_english

_FIGURE = re.compile(r"([<>]?)(-?\d[\d,]*(?:\.\d+)?(?:e-?\d+)?)(?: (.+))?")
# A message's first two figures are of its property, and any others of a result.
_OWN = ("value", "value2")
# These name no property. In the first two the figures are differences.
_OF_RANGES = ("beyond_repeatability", "beyond_reproducibility")
_UNNAMED = (*_OF_RANGES, "most_divergent")


def in_reported_units(parts: Parts, about: str | None) -> Parts:
    return tuple(_converted(part, about) if isinstance(part, Message) else part for part in parts)


def _converted(said: Message, about: str | None) -> Message:
    if said.code == "not_conforming":  # Its figures are in the unit of the limit.
        return said
    parameters = {name: in_reported_units(inner, about) for name, inner in said.parameters.items()}
    name = about if said.code in _UNNAMED else _property_named(in_english(parameters.get("term", ())))
    figures = {key: _FIGURE.fullmatch(in_english(parameters[key])) for key in _OWN if key in parameters}
    found = {key: figure for key, figure in figures.items() if figure}
    units = {figure[3] for figure in found.values()} - {None}
    if name and len(units) == 1 and (conversion := in_use().conversion(name, units.pop())).is_needed:
        is_range = said.code in _OF_RANGES
        parameters |= {key: (_text(figure, conversion, is_range=is_range),) for key, figure in found.items()}
    return replace(said, parameters=parameters)


def _text(figure: re.Match[str], conversion: Conversion, *, is_range: bool) -> str:
    value = (conversion.difference if is_range else conversion.value)(float(figure[2].replace(",", "")))
    return figure[1] + number(value, 6) + (f" {conversion.unit}" if figure[3] else "")


def _property_named(words: str) -> str | None:
    properties = in_use().catalogue.properties
    return next((name for name, column in properties.items() if words in (name, column.label)), None)
