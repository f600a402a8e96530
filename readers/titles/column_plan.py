"""Decide what each column of a table is for, now that all its titles are known."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from readers.advice import advised
from readers.limits import UnreadableError
from readers.shapes import Heading
from readers.titles.context import FUEL_INPUTS, in_context, symbols_with_units
from readers.titles.further import LOOSE
from readers.titles.meanings import Meaning, meaning_of, unit_in
from readers.titles.near_misses import how_to_name, may_be_named, misspelt, resembled
from readers.titles.resemblance import may_give
from readers.titles.roles import companion_of
from readers.titles.vocabulary import ProfileVocabulary
from schemas.columns import COLUMNS, Column
from schemas.configuration.profiles import LONG_ROLES
from schemas.messages import coded, in_english
from schemas.spelling import squash
from schemas.units import (
    CONVERTS_TO,
    DENSITY_TEMPERATURE,
    PERCENT,
    TWO_SCALES,
    base_of,
    column_of,
    family_of,
    is_measured,
    quantity_of,
)

# In a fuel's table these are bystanders, which must not make it unreadable.
_BYSTANDERS = {"temperature", "volume", "sample_temperature_c", "sample_mass_g", "reading"}


@dataclass
class ColumnPlan:
    """Each mapping is keyed by, or gives, a heading's index."""

    headings: Sequence[Heading]
    inputs: dict[int, Meaning] = field(default_factory=dict)
    roles: dict[int, str] = field(default_factory=dict)
    # Why a column that looks like an input is not taken, and which input that is.
    passed: dict[int, tuple[str, str]] = field(default_factory=dict)
    # The column that a qualifier, unit, limit or time is read with. Known once the cells are seen.
    companions: dict[int, int] = field(default_factory=dict)
    # Where a density whose title gives no temperature has it from. Also known once the cells are seen.
    thermometers: dict[int, str] = field(default_factory=dict)
    # The inputs whose cells stay in other_columns too.
    kept: set[int] = field(default_factory=set)
    # The columns that tell blanks and standards from samples.
    run_types: set[int] = field(default_factory=set)
    # The further properties, whose cells stay in other_columns too, and the later columns that claim one.
    further: dict[int, Meaning] = field(default_factory=dict)
    rivals: dict[int, list[int]] = field(default_factory=dict)
    # The property of which a column that is not understood may give results.
    doubted: dict[int, Column] = field(default_factory=dict)
    # The columns that were made of some cells of another.
    derived: dict[int, int] = field(default_factory=dict)
    # The owner of a column such as `Flash point method`.
    method_columns: dict[int, int] = field(default_factory=dict)
    is_register: bool = False

    def values(self) -> dict[int, Meaning]:
        """The columns of measured values: inputs and further properties."""
        return dict(sorted(({index: self.inputs[index] for index in self.measured()} | self.further).items()))

    def numbers(self) -> dict[int, Meaning]:
        return {index: each for index, each in self.values().items() if each.column.kind == "number"}

    def index_of(self, quantity: str) -> int | None:
        meanings = (*self.inputs.items(), *self.further.items())
        return next((index for index, meaning in meanings if meaning.quantity == quantity), None)

    def index_like(self, quantity: str) -> int | None:
        """The column that gives an input, on whichever basis or at whichever temperature."""
        forms = (quantity, *(name for name, base in CONVERTS_TO.items() if base == quantity))
        return next((index for form in forms if (index := self.index_of(form)) is not None), None)

    def role_index(self, role: str) -> int | None:
        return next((index for index, found in self.roles.items() if found == role), None)

    def measured(self) -> list[int]:
        return [index for index, meaning in self.inputs.items() if is_measured(meaning.quantity)]

    def unknown(self) -> tuple[str, ...]:
        """The titles of the columns that serve nothing."""
        used = {*self.inputs, *self.companions, *self.run_types, *self.further, *self.method_columns}
        used |= {index for index, role in self.roles.items() if role == "method"}
        used |= {*self.derived.values(), *(index for rivals in self.rivals.values() for index in rivals)}
        unused = (heading for index, heading in enumerate(self.headings) if index not in used)
        return tuple(dict.fromkeys(str(heading) for heading in unused if heading.text and heading.place))

    def hints(self) -> dict[str, str]:
        passed = {base_of(quantity): why for quantity, why in self.passed.values()}
        missing = {quantity: why for quantity, why in passed.items() if self.index_like(quantity) is None}
        return {
            name: why
            for quantity, why in missing.items()
            for name in ([f"{quantity}_c", f"{quantity}_f"] if quantity in TWO_SCALES else [quantity])
        }


def plan_columns(headings: Sequence[Heading], vocabulary: ProfileVocabulary) -> ColumnPlan:
    """Raises UnreadableError if two columns claim one input."""
    plan = ColumnPlan(headings)
    claims: dict[int, Meaning] = {}
    further: dict[int, Meaning] = {}
    symbols = symbols_with_units(headings, vocabulary)
    for index, heading in enumerate(headings):
        meaning = vocabulary.meaning(heading) or symbols.get(index)
        if meaning and meaning.objection is None:
            (further if meaning.further else claims)[index] = _with_profile_unit(meaning, heading, vocabulary)
        elif meaning:
            why = f"column {str(heading)!r} is {meaning.objection}"
            if meaning.lacks_temperature:
                why = how_to_name(why, meaning.quantity, heading.text, ", and keep only such rows")
            plan.passed[index] = meaning.quantity, why
        elif role := vocabulary.role(heading):
            plan.roles[index] = role
        elif not (vocabulary.is_ignored(heading) or meaning_of(heading.text)) and (
            like := resembled(heading.text) or misspelt(heading.text)
        ):
            why = how_to_name(f"column {str(heading)!r} is not understood", like, heading.text)
            is_second = any(like == quantity for quantity, _ in plan.passed.values()) and is_measured(like)
            if is_second and may_be_named(like, heading.text):
                why += "; columns that are replicates can be listed under replicates"
            plan.passed[index] = like, why
    _settle_rivals(in_context(claims, headings, vocabulary), plan)
    _add_further(further, plan)
    for index, heading in enumerate(headings):
        named = (
            index not in claims and index not in further and companion_of(heading.text, vocabulary.recognised)
        )
        if named and named[0] == "method" and (owner := plan.index_like(named[1])) in plan.values():
            assert owner is not None
            plan.method_columns[index] = owner
        is_known = named or index in plan.roles or vocabulary.named(heading) or vocabulary.is_ignored(heading)
        if heading.place and not is_known and (column := _doubted(heading, vocabulary)):
            plan.doubted[index] = column
    # Beside `Water (ppm)`, nobody is to be told that `Water (µg)` may be the water.
    plan.passed = {
        index: (quantity, why)
        for index, (quantity, why) in plan.passed.items()
        if vocabulary.meaning(headings[index]) or plan.index_like(quantity) is None
        if index not in plan.method_columns
    }
    plan.kept = {
        index for index, meaning in plan.inputs.items() if meaning.is_added and headings[index].place
    }
    return plan


def _doubted(heading: Heading, vocabulary: ProfileVocabulary) -> Column | None:
    meaning = vocabulary.recognised(heading.text, heading.below)
    if meaning is None:
        return may_give(heading.text, vocabulary)
    # `Max` or `Flag` may stand below a title, as a unit does.
    is_about = heading.below and not may_give(f"{meaning.column.label} {heading.below}", vocabulary)
    return meaning.column if meaning.may_be_result and not is_about else None


def _add_further(further: dict[int, Meaning], plan: ColumnPlan) -> None:
    """A rival column never makes the table unreadable, and an input that has a column needs no other."""
    given = [each.column for each in (*further.values(), *plan.values().values()) if each.rank != LOOSE]
    for index, meaning in further.items():
        has_company = any({*meaning.column.methods} & {*each.methods} for each in given)
        if (meaning.rank == LOOSE and not has_company) or plan.index_of(
            quantity_of(meaning.quantity)
        ) in plan.inputs:
            continue
        if (first := plan.index_of(meaning.quantity)) is None:
            plan.further[index] = meaning
        else:
            plan.rivals.setdefault(first, []).append(index)


def check_named_columns(headings: Sequence[Heading], vocabulary: ProfileVocabulary, is_long: bool) -> None:
    found = {vocabulary.named(heading) for heading in headings}
    for name, key in vocabulary.profile.columns:
        # In the long layout a measured input's title is that of a property, which a file may lack.
        is_property = is_long and name not in LONG_ROLES and is_measured(name)
        if name not in found and not is_property:
            raise UnreadableError(coded("no_column_to_take", name=name, title=repr(key)))


def _with_profile_unit(meaning: Meaning, heading: Heading, vocabulary: ProfileVocabulary) -> Meaning:
    units = dict(vocabulary.profile.units)
    given = units.get(quantity_of(meaning.quantity))
    if meaning.unit is None and given is None:
        # A unit for water by volume also serves a bare `Water`, and so on for the other forms of an input.
        given = next((units[name] for name in units if base_of(name) == base_of(meaning.quantity)), None)
    if given and meaning.unit and given != meaning.unit:
        raise UnreadableError(
            coded(
                "unit_against_profile", title=repr(str(heading)), unit=meaning.unit.symbol, unit2=given.symbol
            ),
            "correct the profile, or name the column in it to overrule the file",
        )
    if given or meaning.unit:
        unit = given or meaning.unit
        quantity, lacks_basis = (unit and unit.column) or meaning.quantity, meaning.lacks_basis and not given
        return replace(meaning, quantity=quantity, unit=unit, lacks_basis=lacks_basis)
    if meaning.further:
        # A group's unit is taken only if it is the one that would be assumed.
        above = unit_in(heading.above, meaning.family) or meaning.family.units.get(squash(heading.above))
        stated = above.symbol if above and above.symbol != meaning.column.unit else meaning.column.stated_unit
        return replace(meaning, further=replace(meaning.further, stated_unit=stated))
    # `Trace elements (mg/kg)` above a bare `Sulfur` may or may not reach that far.
    above = unit_in(heading.above, meaning.quantity) or family_of(meaning.quantity).units.get(
        squash(heading.above)
    )
    if above and above != PERCENT and meaning.quantity.endswith("_pct"):
        raise UnreadableError(
            coded("unit_only_above", title=repr(str(heading)), title2=repr(heading.above)),
            f'set units = {{ {meaning.quantity} = "{above.symbol}" }} or the like in a [[source]] profile',
        )
    return meaning


def _settle_rivals(claims: dict[int, Meaning], plan: ColumnPlan) -> None:
    # Densities at different temperatures are no rivals: each row takes the best that it has.
    rivals: dict[tuple[str, float | None], list[int]] = {}
    for index, meaning in claims.items():
        rivals.setdefault((column_of(meaning.quantity, meaning.unit), meaning.temperature), []).append(index)
    is_fuel = any(meaning.quantity in FUEL_INPUTS for meaning in claims.values())
    for (name, _), indexes in rivals.items():
        # A column beats a fact above the table, and a sure name beats a loose one.
        standing = {index: (plan.headings[index].place == 0, claims[index].rank) for index in indexes}
        best, *tied = (index for index in indexes if standing[index] == min(standing.values()))
        quantity = claims[best].quantity
        if not tied or quantity == DENSITY_TEMPERATURE:
            plan.inputs[best] = replace(claims[best], is_guess=True) if tied else claims[best]
            continue
        first, second = (plan.headings[index] for index in (best, tied[0]))
        cause = coded(
            "rival_columns", title=_described(first), title2=_described(second), term=COLUMNS[name].label
        )
        why = advised(cause, coded("name_the_right_one"))
        if not (claims[best].is_added or quantity == "remarks" or (is_fuel and quantity in _BYSTANDERS)):
            raise UnreadableError(why)
        plan.passed[best] = quantity, in_english(why)
    plan.inputs = dict(sorted(plan.inputs.items()))


def _described(heading: Heading) -> str:
    return f"{str(heading)!r} (no. {heading.place})" if heading.place else repr(str(heading))


_MAX_LISTED = 20
_FROM_THE_NAME = "in the file's name"


def explain_columns(plan: ColumnPlan, facts: dict[str, str]) -> list[str]:
    lines, unused = [], []
    for index, heading in enumerate(plan.headings):
        if index in plan.rivals or any(index in each for each in plan.rivals.values()):
            lines.append(f"not used: column {str(heading)!r} gives the same property as another")
        elif index in plan.derived.values():
            continue
        elif index in plan.method_columns:
            lines.append(
                f"column {str(heading)!r} is the method of {str(plan.headings[plan.method_columns[index]])!r}"
            )
        elif index in plan.inputs or index in plan.further:
            origin = f"column {str(heading)!r}"
            if heading.text.endswith(_FROM_THE_NAME):
                origin = f"{facts.get(heading.text)!r} {_FROM_THE_NAME}"
            elif heading.place == 0 and heading.text in facts:
                origin = f"line '{heading.text}: {facts.get(heading.text)}' above the header"
            lines.append(f"{origin} is {_meaning(plan, index)}")
        elif index in plan.companions:
            lines.append(
                f"column {str(heading)!r} is read with {str(plan.headings[plan.companions[index]])!r}"
            )
        elif index == plan.role_index("method") and plan.role_index("property") is None:
            lines.append(f"column {str(heading)!r} is the method of the properties that are tested by it")
        elif index in plan.roles and plan.role_index("property") is not None:
            lines.append(f"column {str(heading)!r} is each row's {plan.roles[index]}")
        elif index in plan.run_types:
            lines.append(f"column {str(heading)!r} tells blanks and standards from samples")
        elif index in plan.passed:
            lines.append(f"not used: {plan.passed[index][1]}")
        elif heading.text:
            unused.append(repr(str(heading)))
    if unused:
        more = f" and {len(unused) - _MAX_LISTED} more" if len(unused) > _MAX_LISTED else ""
        fate = "kept with the sample" if plan.is_register else "not used"
        lines.append(f"other columns, {fate}: {', '.join(unused[:_MAX_LISTED])}{more}")
    return lines


def _meaning(plan: ColumnPlan, index: int) -> str:
    meaning = plan.further.get(index) or plan.inputs[index]
    quantity, unit = meaning.quantity, meaning.unit
    name = quantity if quantity in TWO_SCALES and unit is None else column_of(quantity, unit)
    at = meaning.temperature
    shown = name if at is None or at == 15 else f"{name} at {at:.4g} °C"
    if index in plan.thermometers:
        shown = f"the density at the temperature in {plan.thermometers[index]}"
    if unit is None:
        has_units = meaning.family.units and meaning.column.unit not in ("", "°API")
        return f"{shown}, with no unit in its title" if has_units else shown
    conversion = f", converted to {meaning.column.unit}" if unit.factor != 1 else ""
    return f"{shown}, in {unit.symbol}{conversion}"
