"""Which columns of values a qualifier, a unit or a detection limit belongs to, by the titles alone."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import units_written_in
from readers.titles.resemblance import property_like
from readers.titles.roles import Service, role_of, service_of
from readers.titles.vocabulary import ProfileVocabulary
from schemas.spelling import listed, squash, words_of
from schemas.units import ALL_SPELLINGS, base_of


@dataclass(frozen=True)
class Companion:
    """What a column's title says of its service.

    role: None if the title gives none, so that only cells such as `<` or `ppm` can show one.
    owners: the columns of values that the title names. It is empty if the title names something else, as
        `Pour point min` does beside sulfur, and None if it names nothing, as `Flag` does.
    is_sure: false if its signs may as well be about something else, as under `Gum` or `Sulfur 2 flag`.
    """

    role: str | None
    owners: tuple[int, ...] | None
    unit: str | None = None
    is_sure: bool = True


def companion_at(
    index: int, plan: ColumnPlan, vocabulary: ProfileVocabulary, values: Collection[int]
) -> Companion:
    """For a column that is not one of those of `values`. The profile's word comes first."""
    heading = plan.headings[index]
    service = service_of(heading.text) or service_of(str(heading) if heading.text else heading.below)
    named = [
        plan.role_index("value") if plan.role_index("value") in values else plan.index_like(name)
        for name, key in vocabulary.profile.qualifiers
        if key == heading.place or squash(str(key)) in (squash(heading.text), squash(str(heading)))
    ]
    if named:
        return Companion("qualifier", tuple(owner for owner in named if owner is not None))
    if squash(heading.text) in map(squash, vocabulary.profile.ignore):
        return Companion(None, ())
    if (role := plan.roles.get(index)) and vocabulary.named(heading):
        service = Service(role, "", service.unit if service else None)
    unit = (service and service.unit) or (heading.below if service_of(heading.text) else None)
    if service and not service.subject:
        return Companion(service.role, None, unit or None)
    subject = service.subject if service else heading.text
    owners, is_sure = _named_by(subject, index, plan, vocabulary, values)
    # `Vessel flag` and `Process unit` are about something that has no column.
    return Companion(service.role if service and owners is not None else None, owners, unit or None, is_sure)


def _named_by(
    subject: str, index: int, plan: ColumnPlan, vocabulary: ProfileVocabulary, values: Collection[int]
) -> tuple[tuple[int, ...] | None, bool]:
    words = words_of(subject)
    if not words:
        return None, True
    meaning = vocabulary.recognised(subject)
    if meaning and (owner := plan.index_like(base_of(meaning.quantity))) in values:
        assert owner is not None
        return (owner,), True
    titles = {
        other: words_of(each.text)
        for other, each in enumerate(plan.headings)
        if other != index and (other in values or not (other in plan.inputs or _serves(each.text)))
    }
    if theirs := [other for other, own in titles.items() if own[: len(words)] == words]:
        return tuple(other for other in theirs if other in values), True
    like = property_like(subject, vocabulary)
    if not listed("titles", "about_a_test").isdisjoint(words):
        return (), True
    if like:
        owner = plan.index_like(base_of(like))
        return () if owner not in values or owner is None else (owner,), not re.search(r"\d", subject)
    starts_alike = any(own[:1] == words[:1] for other, own in titles.items() if other not in values)
    has_unit = any(squash(each) in ALL_SPELLINGS for each in units_written_in(plan.headings[index].text))
    # `Q` and `Modifier` can only be about a neighbour. `Gum` may be about itself.
    is_of_signs = len(squash(subject)) < 3 or not listed("titles", "of_signs").isdisjoint(words)
    return () if starts_alike or has_unit else None, is_of_signs


def _serves(title: str) -> bool:
    return bool(role_of(title) or service_of(title))
