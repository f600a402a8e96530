"""The meaning of titles under one profile, and the answers that the readers need to find a header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from readers.shapes import FURTHER_VALUES, INPUTS, Heading, Rating
from readers.titles.further import LOOSE, further_titles, is_usual
from readers.titles.meanings import METHOD, Meaning, meaning_as, meaning_of, method_in, unit_in
from readers.titles.roles import role_of
from readers.titles.temperatures import CONDITIONED
from schemas.columns import PARTICULARS
from schemas.configuration.profiles import LONG_ROLES, Profile
from schemas.facts import FURTHER_CELL, further_cell
from schemas.spelling import squash
from schemas.units import (
    ALL_SPELLINGS,
    DENSITY,
    DENSITY_TEMPERATURE,
    OBSERVED_DENSITY,
    SCALES,
    VISCOSITY,
    Unit,
    base_of,
    is_measured,
    quantity_of,
)

_NAMING = ("sample_id", "meter_id")
_TEMPERATURE = re.compile(r"\d ?(?:(?:[°º]|deg\.?)? ?[CF]\b|℃|درجه|(?<=\d\d )K\b)")
_VALUE_AT = re.compile(r"(?i)\s*[<>+-]?[.,]?\d.*(?:@|\bat |در )")


class ProfileVocabulary:
    def __init__(self, profile: Profile) -> None:
        self.profile, self.further = profile, further_titles(profile.properties)
        self._named = {squash(key) if isinstance(key, str) else key: name for name, key in profile.columns}
        self._taken = {quantity_of(name) for name, _ in profile.columns}
        self.gives_density_temperature = DENSITY_TEMPERATURE in dict((*profile.columns, *profile.constants))
        self._ignored = {squash(title) for title in profile.ignore}
        self.rate = lru_cache(maxsize=1024)(self._rate)

    def named(self, heading: Heading) -> str | None:
        """The input or role that the profile gives to a column."""
        keys = (heading.place, squash(heading.text), squash(f"{heading.text} {heading.below}"))
        return next((self._named[key] for key in keys if key in self._named), None)

    def is_ignored(self, heading: Heading) -> bool:
        return self.profile.only_named_columns or squash(heading.text) in self._ignored

    def recognised(self, title: str, below: str = "", method: str | None = None) -> Meaning | None:
        """What a title means by itself: as the lab declares, as an input, or else as a further property."""
        own = self.further.declared(title, below) or meaning_of(title, below)
        if own and own.objection is None and not own.lacks_basis:
            return own
        further = self.further.meaning(title, below, method)
        if own and own.objection is None:
            # A test method may give the basis that the title lacks.
            method = method_in(f"{title} {below}") or method
            if further and not further.objection and is_usual(method, further.column):
                return further
            return replace(own, lacks_basis=not is_usual(method, own.column))
        return further if further and (own is None or further.objection is None) else own

    def unit_of(self, quantity: str) -> Unit | None:
        return dict(self.profile.units).get(quantity)

    def meaning(self, heading: Heading, method: str | None = None) -> Meaning | None:
        """The profile's word comes first, and an input that it names is not looked for elsewhere."""
        recognised = self.recognised(heading.text, heading.below, method)
        name = self.named(heading)
        if name is None:
            is_free = recognised and self._taken.isdisjoint(
                (quantity_of(recognised.quantity), base_of(recognised.quantity))
            )
            return recognised if is_free and not self.is_ignored(heading) else None
        if name in LONG_ROLES:
            return None
        quantity = quantity_of(name)
        meaning = recognised if recognised and recognised.quantity == quantity else Meaning(quantity)
        column = self.further.columns.get(name)
        meaning = replace(meaning, further=column if column and column.is_further else None)
        unit = self.unit_of(quantity) or meaning.unit
        unit = unit or unit_in(f"{heading.text} ({heading.below})", meaning.family)
        unit = unit or (SCALES[name[-1]] if name != quantity else None)
        is_open = quantity == OBSERVED_DENSITY or (
            quantity == DENSITY and self.gives_density_temperature and OBSERVED_DENSITY not in self._taken
        )
        is_at_reference = meaning.at_reference_temperature or not is_open
        meaning = replace(meaning, unit=unit, rank=0, objection=None, lacks_basis=False)
        return replace(meaning, at_reference_temperature=is_at_reference)

    def role(self, heading: Heading) -> str | None:
        if name := self.named(heading):
            return name if name in LONG_ROLES else None
        role = role_of(heading.text)
        return None if role in self._taken or squash(heading.text) in self._ignored else role

    def _rate(self, titles: tuple[str, ...]) -> Rating:
        # A single title is asked about without its place.
        return self._rating(
            [Heading(title, place * (len(titles) > 1)) for place, title in enumerate(titles, 1)]
        )

    def is_header(self, cells: Sequence[str]) -> bool:
        rating = self._rating([Heading(cell, 0) for cell in cells if cell])
        return bool(rating.complete or (rating.measured and rating.known > 2))

    def _rating(self, headings: Sequence[Heading]) -> Rating:
        found = {quantity for heading in headings if (quantity := self._landmark(heading))}
        roles = {self.role(heading) for heading in headings} & {"property", "value"}
        is_long = len(roles) == 2
        measured = {name for name in found if is_measured(name)}
        inputs = {name for name in measured if not name.startswith(FURTHER_CELL)}
        is_named = not found.isdisjoint(_NAMING)
        # A table of viscosities must not hide a later one that has more.
        complete = INPUTS if inputs - {VISCOSITY} else FURTHER_VALUES * bool(measured - inputs)
        return Rating(
            INPUTS if is_long else complete * is_named,
            INPUTS if is_long or inputs else FURTHER_VALUES * bool(measured),
            len(found) + 2 * is_long,
        )

    def _landmark(self, heading: Heading) -> str | None:
        """What a title counts as in the search for a header. Words that abound above tables do not count."""
        meaning = self.meaning(heading)
        if meaning and (meaning.further or meaning.lacks_temperature):
            return None if meaning.rank == LOOSE else further_cell(meaning.quantity)
        if meaning is None or self.named(heading):
            return meaning.quantity if meaning else None
        if meaning.quantity == DENSITY_TEMPERATURE:
            return "temperature" if meaning_as("temperature", heading.text, heading.below) else None
        if meaning.quantity in PARTICULARS or (meaning.quantity == VISCOSITY and meaning.objection):
            return None
        return base_of(meaning.quantity)

    def is_units_row(self, titles: Sequence[str], cells: Sequence[str]) -> bool:
        """Whether a unit or a test method stands under a measured column, in a row that names no sample."""
        under = [
            (meaning, cell)
            for place, (title, cell) in enumerate(zip(titles, cells, strict=True), 1)
            if cell and (meaning := self.meaning(Heading(title, place)))
        ]
        names_sample = any(
            each.quantity == "sample_id" and any(map(str.isdigit, cell)) for each, cell in under
        )
        return not names_sample and any(
            is_measured(each.quantity) and _is_unit(each, cell) for each, cell in under
        )

    def fact_of(self, key: str) -> str | None:
        meaning = self.meaning(Heading(key, 0))
        if meaning is None or meaning.quantity == "remarks":
            return None
        # No number above the table is an input, but a temperature may be that of the densities.
        is_temperature = meaning.quantity in (DENSITY_TEMPERATURE, "temperature")
        return meaning.quantity if is_temperature or not is_measured(meaning.quantity) else None

    def is_sample_title(self, title: str) -> bool:
        meaning = meaning_of(title)
        return self.named(Heading(title, 0)) == "sample_id" or bool(
            meaning and meaning.quantity == "sample_id"
        )

    def is_property_title(self, title: str) -> bool:
        return role_of(title) == "property"


def _is_unit(meaning: Meaning, cell: str) -> bool:
    if meaning.further and meaning.column.kind != "number":
        return METHOD.fullmatch(cell) is not None
    if squash(cell) in meaning.family.units:
        return True
    if meaning.quantity in CONDITIONED and _TEMPERATURE.search(cell):
        return not _VALUE_AT.match(cell)
    return squash(cell) in ALL_SPELLINGS or METHOD.fullmatch(cell) is not None


@lru_cache(maxsize=64)
def vocabulary_for(profile: Profile) -> ProfileVocabulary:
    return ProfileVocabulary(profile)
