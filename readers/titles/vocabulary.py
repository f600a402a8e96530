"""The meaning of titles under one profile, and the answers that the readers need to find a header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from readers.shapes import Heading, Rating
from readers.titles.meanings import CONDITIONED, METHOD, Meaning, meaning_of, role_of, unit_in
from schemas.configuration.profiles import LONG_ROLES, Profile
from schemas.spelling import squash
from schemas.units import ALL_SPELLINGS, SCALES, is_measured, quantity_of

_NAMING = ("sample_id", "meter_id")
_TEMPERATURE = re.compile(r"\d ?(?:(?:[°º]|deg\.?)? ?[CF]\b|℃|درجه)")


class ProfileVocabulary:
    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self._named = {squash(key) if isinstance(key, str) else key: name for name, key in profile.columns}
        self._taken = {quantity_of(name) for name, _ in profile.columns}
        self._ignored = {squash(title) for title in profile.ignore}
        self.rate = lru_cache(maxsize=1024)(self._rate)

    def named(self, heading: Heading) -> str | None:
        """The input or role that the profile gives to a column."""
        keys = (heading.place, squash(heading.text), squash(f"{heading.text} {heading.below}"))
        return next((self._named[key] for key in keys if key in self._named), None)

    def is_ignored(self, heading: Heading) -> bool:
        return self.profile.only_named_columns or squash(heading.text) in self._ignored

    def meaning(self, heading: Heading) -> Meaning | None:
        """The profile's word comes first, and an input that it names is not looked for elsewhere."""
        recognised = meaning_of(heading.text, heading.below)
        name = self.named(heading)
        if name is None:
            is_free = recognised and recognised.quantity not in self._taken and not self.is_ignored(heading)
            return recognised if is_free else None
        if name in LONG_ROLES:
            return None
        quantity = quantity_of(name)
        meaning = recognised if recognised and recognised.quantity == quantity else Meaning(quantity)
        unit = dict(self.profile.units).get(quantity) or meaning.unit
        unit = unit or unit_in(f"{heading.text} ({heading.below})", quantity)
        unit = unit or (SCALES[name[-1]] if name != quantity else None)
        return replace(meaning, unit=unit, rank=0, objection=None, at_reference_temperature=True)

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
        return rating.complete or (rating.measured and rating.known > 2)

    def _rating(self, headings: Sequence[Heading]) -> Rating:
        found = {meaning.quantity for heading in headings if (meaning := self.meaning(heading))}
        roles = {self.role(heading) for heading in headings} & {"property", "value"}
        is_long = len(roles) == 2
        measured = is_long or any(map(is_measured, found))
        return Rating(
            is_long or (measured and not found.isdisjoint(_NAMING)), measured, len(found) + 2 * is_long
        )

    def is_units_row(self, titles: Sequence[str], cells: Sequence[str]) -> bool:
        """Whether a unit or a test method stands under a measured column, in a row that names no sample."""
        under = [
            (meaning.quantity, cell)
            for place, (title, cell) in enumerate(zip(titles, cells, strict=True), 1)
            if cell and (meaning := self.meaning(Heading(title, place)))
        ]
        names_sample = any(
            quantity == "sample_id" and any(map(str.isdigit, cell)) for quantity, cell in under
        )
        return not names_sample and any(
            is_measured(quantity) and _is_unit(quantity, cell) for quantity, cell in under
        )

    def fact_of(self, key: str) -> str | None:
        # A number above the table is more often the room's temperature than an input.
        meaning = self.meaning(Heading(key, 0))
        if meaning is None or meaning.quantity == "remarks":
            return None
        is_of_density = meaning.quantity == "temperature" and "density" in key.casefold()
        return meaning.quantity if is_of_density or not is_measured(meaning.quantity) else None

    def is_sample_title(self, title: str) -> bool:
        meaning = meaning_of(title)
        return self.named(Heading(title, 0)) == "sample_id" or bool(
            meaning and meaning.quantity == "sample_id"
        )

    def is_property_title(self, title: str) -> bool:
        return role_of(title) == "property"


def _is_unit(quantity: str, cell: str) -> bool:
    if quantity in CONDITIONED and _TEMPERATURE.search(cell):
        return True
    return squash(cell) in ALL_SPELLINGS or METHOD.fullmatch(cell) is not None


@lru_cache(maxsize=64)
def vocabulary_for(profile: Profile) -> ProfileVocabulary:
    return ProfileVocabulary(profile)
