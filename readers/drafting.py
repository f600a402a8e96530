"""Draft a profile: the first of the guesses at a file's layout that gives distinct, believable samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from readers.advice import AND, ID_FROM_FILE_NAME, as_toml
from readers.layouts.id_guesses import Field
from readers.limits import UnreadableError
from readers.parsed import Source
from readers.read import read_untried
from readers.suggestion import Suggestion, suggestions
from readers.trials import Outcome, Trial, outcomes_of, with_setting
from schemas.columns import Column
from schemas.configuration.conventions import Notation
from schemas.configuration.profiles import LONG_ROLES, Limits, Profile

REGISTER = 'layout = "register"'
# Stands for the property that the user has yet to name, so that the rest of a draft can be tried.
_UNNAMED = Column("unnamed_value", "number", "value", is_further=True, is_declared=True)


@dataclass(frozen=True)
class Draft:
    """`settings` are lines of TOML, `rows` the first that they give, and `lack` what the user must add."""

    suggestion: Suggestion
    settings: Sequence[str]
    rows: str
    lack: str | None = None


def draft(source: Source, limits: Limits) -> Draft:
    """Raises UnreadableError if no guess gives samples."""
    doubts = []
    # The file's name gives the id only where no column does.
    for suggestion in sorted(suggestions(source, limits), key=lambda each: each.ids is None):
        tried = [_completed(source, limits, suggestion, settings) for settings in _settings(suggestion)]
        outcome, best = max(tried, key=lambda each: each[0].count)
        if outcome.doubt is None:
            return best
        doubts.append(outcome)
    first = next((each for each in doubts if not each.is_refused), doubts[0])
    likeliest = f"{'is refused:' if first.is_refused else 'gives'} {first.doubt}"
    raise UnreadableError(f"no layout that was tried gives believable samples. The likeliest {likeliest}")


def _completed(
    source: Source, limits: Limits, suggestion: Suggestion, settings: list[str]
) -> tuple[Outcome, Draft]:
    """A draft leaves it to the user to say which property a column holds, so one column may stand in."""
    outcome, lack = _tried(source, limits, suggestion, settings), None
    is_known = any(each.is_number and each.is_sure for each in (*suggestion.fields, *suggestion.properties))
    if outcome.doubt and (outcome.is_refused or not is_known) and (values := _values(suggestion)):
        lack = outcome.doubt if is_known else "say below which property each value is"
        outcome = _tried(source, limits, suggestion, settings, values)
        outcome = replace(outcome, doubt=outcome.doubt and outcome.doubt.replace(_UNNAMED.name, values.title))
    return outcome, Draft(suggestion, settings, outcome.rows.replace(_UNNAMED.name, "value"), lack)


def _settings(suggestion: Suggestion) -> Iterator[list[str]]:
    layout = [] if suggestion.layout == "wide" else [f'layout = "{suggestion.layout}"']
    header = f"header_{'column' if suggestion.layout == 'transposed' else 'row'} = {suggestion.header}"
    header += "" if suggestion.header else "  # there is no header"
    if suggestion.ids is None:
        yield [*layout, header, f"{ID_FROM_FILE_NAME}  # a guess: the file is named after its one sample"]
        return
    yield [*layout, header]
    if (ids := suggestion.ids.cells) and ids[0] and not all(ids):
        yield [*layout, header, 'fill_down = ["sample_id"]  # a guess: one id serves several rows']
    if suggestion.may_be_register:
        yield [REGISTER, header]


def _values(suggestion: Suggestion) -> Field | None:
    """The column of numbers that is most likely measured. Whole numbers may only count the rows."""
    fields = suggestion.properties or suggestion.fields
    found = [each for each in fields if each.holds_values and (each.is_number or not each.name)]
    return max(found, key=lambda each: (each.is_sure, not "".join(each.examples).isdigit()), default=None)


def _tried(
    source: Source, limits: Limits, suggestion: Suggestion, settings: list[str], values: Field | None = None
) -> Outcome:
    """With `values`, that column is the only measured one."""
    named = suggestion.guesses()
    if values:
        parts = [
            each for each in suggestion.fields if each.name in ("sample_id", "lab", "tested_at", *LONG_ROLES)
        ]
        named |= {str(each.name): each for each in reversed(parts)} | {_UNNAMED.name: values}
        settings = [*settings, "only_named_columns = true"]
    columns = ", ".join(f"{name} = {as_toml(suggestion.key_of(each))}" for name, each in named.items())
    # The draft takes the place of the file's profile, but the settings for all files still hold.
    own = {key: getattr(source.profile, key) for key in (*Notation.model_fields, "detection_limits")}
    own |= {key: getattr(source.profile, key) for key in ("encoding", "delimiter")}
    plain = Profile.model_construct(sheet=() if suggestion.sheet is None else (suggestion.sheet,), **own)
    plain._properties = (*source.profile.properties, *[_UNNAMED] * bool(values))
    profile = with_setting(plain, AND.join([*settings, f"columns = {{ {columns} }}"]))
    if profile is None:
        return Outcome("settings that contradict each other")
    trial = Trial(source, suggestion.sheet, profile)
    return outcomes_of([trial], partial(read_untried, limits=limits))[0]
