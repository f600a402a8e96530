"""Titles whose meaning depends on the table's other columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from readers.shapes import Heading
from readers.titles.meanings import Meaning, meaning_as, meaning_of, unit_in
from readers.titles.near_misses import resembled
from readers.titles.roles import service_of
from readers.titles.temperatures import CONDITIONED, TEMPERATURE_WORD
from readers.titles.vocabulary import ProfileVocabulary
from schemas.spelling import aliases, squash
from schemas.units import (
    DENSITY,
    DENSITY_TEMPERATURE,
    OBSERVED_DENSITY,
    PERCENT,
    VISCOSITY,
    Unit,
    base_of,
    family_of,
    is_measured,
)

FUEL_INPUTS = {"sulfur_mass_pct", "ash_mass_pct", "aromatics_vol_pct", "measured_gross_heat_mj_kg"}
_OF_FUELS_ALONE = {*FUEL_INPUTS, DENSITY, "water_mass_pct", "api_gravity", "relative_density", VISCOSITY}
_NEVER_OF_COFFEE = {"fuel_type", VISCOSITY, "api_gravity", *FUEL_INPUTS} - {"ash_mass_pct"}
_OF_METERS = {"reading", "readout", "stage", "calibration_id"}
_LOOSEST = 99
_TEMPERATURES = {DENSITY_TEMPERATURE, "temperature", "sample_temperature_c"}
_OF_A_CELL = re.compile(r"(?i)cell|bath|meas|dens|obs|سل\b|چگال|دانس")
_OF_THE_ROOM = re.compile(r"(?i)\bair|room|ambient|\blab|coef|محیط|اتاق")

Claims = dict[int, Meaning]


def in_context(claims: Claims, headings: Sequence[Heading], vocabulary: ProfileVocabulary) -> Claims:
    """The meanings, by the index of their headings, as the other titles of the table settle them."""
    free = {index: headings[index] for index in claims if not vocabulary.named(headings[index])}
    claims = _with_temperatures(claims, free, headings)
    claims = _with_observed_density(_beside_a_meter(claims, free), vocabulary)
    return _with_instrument(claims, free) | _unknown_temperature(claims, headings, vocabulary)


def symbols_with_units(headings: Sequence[Heading], vocabulary: ProfileVocabulary) -> Claims:
    """`S` and `V` are sulfur and vanadium where a column gives their unit, as in an XRF analyser's export.

    That is a `S unit`, or a `Units` before all the values.
    """
    meanings = [vocabulary.meaning(heading) for heading in headings]
    given = {base_of(each.quantity) for each in meanings if each}
    first = next((index for index, each in enumerate(meanings) if each and is_measured(each.quantity)), None)
    leading = [index for index, heading in enumerate(headings[:first]) if vocabulary.role(heading) == "unit"]
    services = (service_of(heading.text) for heading in headings)
    with_units = {each.subject for each in services if each and each.role == "unit"}
    found = {}
    for index, heading in enumerate(headings):
        symbol = squash(heading.text)
        has_unit = symbol in with_units or (leading and leading[0] < index)
        if len(symbol) == 1 and has_unit and not meanings[index] and not heading.below:
            meaning = vocabulary.meaning(heading._replace(below="mg/kg"))
            if meaning and not meaning.objection and meaning.quantity not in given:
                found[index] = replace(meaning, unit=None, needs_unit=True)
    return found


def _with_temperatures(claims: Claims, free: dict[int, Heading], headings: Sequence[Heading]) -> Claims:
    """`Test temperature` is the density's, unless a volume needs it. One above the table is no volume's."""
    quantities = {meaning.quantity for meaning in claims.values()}
    has_density = any(meaning.is_bare_density for meaning in claims.values())
    has_viscosity = any(resembled(heading.text) == VISCOSITY for heading in headings)
    facts = {index for index, heading in free.items() if heading.place == 0 < headings[0].place}
    has_plain = any(claims[index].quantity == "temperature" for index in claims.keys() - facts)
    moved = dict(claims)
    for index, heading in free.items():
        meaning = claims[index]
        if meaning.quantity == "temperature" and index in facts:
            unit = _in_celsius(meaning.unit)
            moved[index] = Meaning(DENSITY_TEMPERATURE, unit, rank=_LOOSEST, is_guess=True)
        elif meaning.quantity == DENSITY_TEMPERATURE:
            plain = None if index in facts else meaning_as("temperature", heading.text, heading.below)
            says_density = "density" in heading.text.casefold()
            is_needed = "volume" in quantities and not has_plain
            if plain and (is_needed or not (has_density or says_density)):
                moved[index] = plain
            elif meaning.rank or (plain and has_viscosity and not says_density):
                moved[index] = replace(meaning, is_guess=True)
    return moved


def _beside_a_meter(claims: Claims, free: dict[int, Heading]) -> Claims:
    """Beside a moisture meter or a species, `Moisture` is a reading and `Temperature` is the sample's.

    A table with a species is one of coffee, whose water, density and ash are no fuel's.
    """
    quantities = {base_of(meaning.quantity) for meaning in claims.values()}
    is_coffee = "species" in quantities and not quantities & _NEVER_OF_COFFEE
    if not is_coffee and ("meter_id" not in quantities or quantities & {*FUEL_INPUTS, "volume", DENSITY}):
        return claims
    moved = dict(claims)
    for index, meaning in claims.items():
        is_moisture = meaning.quantity == "water_mass_pct" and meaning.unit in (None, PERCENT)
        if meaning.quantity == "temperature":
            moved[index] = Meaning("sample_temperature_c", _in_celsius(meaning.unit), meaning.rank + 1)
        elif is_moisture and (meaning.rank or (is_coffee and index in free)):
            moved[index] = Meaning("reading", meaning.unit, meaning.rank or 1)
        elif is_coffee and index in free and base_of(meaning.quantity) in _OF_FUELS_ALONE:
            del moved[index]
    return moved


def _with_observed_density(claims: Claims, vocabulary: ProfileVocabulary) -> Claims:
    """In `Density | Temperature | Density at 15 °C` the first is the density as observed."""
    has_temperature = vocabulary.gives_density_temperature or any(
        meaning.quantity in _TEMPERATURES for meaning in claims.values()
    )
    is_stated = any(each.quantity == DENSITY and not each.is_bare_density for each in claims.values())
    if not (has_temperature and is_stated):
        return claims
    return {
        index: replace(meaning, quantity=OBSERVED_DENSITY) if meaning.is_bare_density else meaning
        for index, meaning in claims.items()
    }


def _unknown_temperature(
    claims: Claims, headings: Sequence[Heading], vocabulary: ProfileVocabulary
) -> Claims:
    """`Peltier temp` converts no density, but casts doubt on one that has no other temperature."""
    measured = {meaning.quantity for meaning in claims.values() if is_measured(meaning.quantity)}
    is_long = not measured and any(vocabulary.role(heading) == "property" for heading in headings)
    is_open = is_long or any(meaning.is_bare_density for meaning in claims.values())
    if not is_open or measured & _TEMPERATURES or vocabulary.gives_density_temperature:
        return {}
    for index, heading in enumerate(headings):
        title = heading.text
        head = meaning_of(re.split(r"[(\[]", title)[0] + " (°C)") if TEMPERATURE_WORD.search(title) else None
        is_plain = head is not None and head.quantity in _TEMPERATURES
        is_near = is_plain or _OF_A_CELL.search(title) or (not is_long and measured <= CONDITIONED.keys())
        if TEMPERATURE_WORD.search(title) and is_near and not _OF_THE_ROOM.search(title):
            is_taken = index in claims or meaning_of(title, heading.below) or vocabulary.named(heading)
            if not (is_taken or vocabulary.is_ignored(heading)):
                unit = unit_in(f"{title} ({heading.below or title[-2:]})", DENSITY_TEMPERATURE)
                return {index: Meaning(DENSITY_TEMPERATURE, unit, _LOOSEST, is_guess=True, is_foreign=True)}
    return {}


def _with_instrument(claims: Claims, free: dict[int, Heading]) -> Claims:
    quantities = {base_of(meaning.quantity) for meaning in claims.values()}
    if "sample_id" not in quantities or quantities & _OF_METERS or not quantities & _OF_FUELS_ALONE:
        return claims
    titles = set(map(squash, aliases()["titles"]["any_instrument"]))
    found = (index for index, heading in free.items() if squash(heading.text) in titles)
    return claims | dict.fromkeys(found, Meaning("instrument", rank=_LOOSEST))


def _in_celsius(scale: Unit | None) -> Unit | None:
    """The same scale, as a unit of a column that is stored in °C."""
    return family_of(DENSITY_TEMPERATURE).units[squash(scale.symbol)] if scale else None
