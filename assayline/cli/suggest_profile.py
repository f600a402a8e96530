"""`assayline check FILE --suggest-profile`: a commented `[[source]]` block to start from."""

import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from flows.errors import Exit, UsageError
from flows.stages.find import find_files, read_members
from readers.drafting import REGISTER, Draft, draft
from readers.limits import UnreadableError
from readers.parsed import Source
from readers.suggestion import Suggestion
from reporting.terminal.toml_text import escaped, quoted
from schemas.columns import COLUMNS
from schemas.configuration.profiles import Limits
from schemas.configuration.settings import Config
from schemas.units import DENSITY_TEMPERATURE, OBSERVED_DENSITY, column_of, family_of

_MOST_FIELDS = 60
_LONGEST_EXAMPLE = 24
_COMMON_INPUTS = "sample_id, density_15c_kg_m3, sulfur_mass_pct, water_mass_pct, ash_mass_pct"


def print_suggestions(paths: Sequence[Path], config: Config) -> Exit:
    """Standard output holds the blocks alone, so that it can be added to the configuration."""
    files = find_files(paths, [config.path] if config.path else [])
    if not files:
        raise UsageError(f"no files to draft a profile for in {', '.join(map(str, paths))}")
    status = Exit.DONE
    for file in files:
        try:
            for member in read_members(file, config.limits):
                if member.problem:
                    raise UnreadableError(member.problem)
                path = Path(file.path, member.name or "").as_posix()
                print(suggested_profile(Source(0, path, member.data, config.reading_of(path)), config.limits))
        except (UnreadableError, OSError) as error:
            print(escaped(f"No profile can be drafted for {file.path}: {error}"), file=sys.stderr)
            status = Exit.REJECTIONS
    return status


def suggested_profile(source: Source, limits: Limits) -> str:
    """Valid TOML whatever the file holds: its text appears only escaped, in strings and in comments."""
    tried, name = draft(source, limits), PurePosixPath(source.path).name
    suggestion = tried.suggestion
    return "\n".join([*_settings(tried, name), "", *_columns(suggestion), *_units(suggestion), ""])


def _settings(tried: Draft, name: str) -> Iterator[str]:
    yield f"# A draft for {quoted(name)}. Check each guess, add it to assayline.toml, and run check again."
    if tried.lack:
        yield escaped(f"# It is not complete: {tried.lack}")
    yield escaped(f"# {'Completed, it' if tried.lack else 'It'} gives {tried.rows}")
    yield "[[source]]"
    pattern = re.sub(r"\d(?:[\d_.-]*\d)?", "*", PurePosixPath(name).stem)
    is_telling = any(map(str.isalpha, pattern))
    yield f"path = {quoted(pattern + PurePosixPath(name).suffix if is_telling else name)}  # * is any text"
    if tried.suggestion.sheet is not None:
        yield f"sheet = {quoted(tried.suggestion.sheet)}"
    yield from tried.settings
    if tried.suggestion.may_be_register and REGISTER not in tried.settings:
        yield f"# {REGISTER}  # if it describes samples, and none of its columns holds results"
    yield '# not_samples = ["TUNE*"]  # runs to leave out, beyond blanks, standards and rinses'
    yield '# constants = { lab = "Main lab" }  # what the file does not say'


def _columns(suggestion: Suggestion) -> Iterator[str]:
    yield f"# To use a line below, remove its # and put an input in place of INPUT: {_COMMON_INPUTS}, ..."
    yield "# `assayline properties` lists the others, and `check` drafts a [property] for one of your own."
    yield f"# A density that is not at 15 °C is {OBSERVED_DENSITY}, with its {DENSITY_TEMPERATURE}."
    yield "[source.columns]"
    fields = [*suggestion.fields, *suggestion.properties]
    guessed = suggestion.guesses()
    telling = sorted(range(len(fields)), key=lambda index: fields[index].name is None)[:_MOST_FIELDS]
    for each in (fields[index] for index in sorted(telling)):
        key = suggestion.key_of(each)
        line = f"{each.name or 'INPUT'} = {quoted(key) if isinstance(key, str) else key}"
        examples = " | ".join(escaped(cell[:_LONGEST_EXAMPLE]) for cell in each.examples) or "empty"
        if guessed.get(each.name or "") is each:
            yield f"{line}  # a guess: {examples}"
        else:
            remark = "recognised already: " if each.is_sure else "perhaps: " if each.name else ""
            yield f"# {line}  # {remark}{examples}"
    if len(fields) > _MOST_FIELDS:
        yield f"# and {len(fields) - _MOST_FIELDS} more"


def _units(suggestion: Suggestion) -> Sequence[str]:
    numbers = [each for each in (*suggestion.fields, *suggestion.properties) if each.holds_values]
    names = dict.fromkeys(each.name for each in numbers if each.name and each.is_number and not each.is_sure)
    lines = ["", "# The unit of each input whose title gives none.", "[source.units]"]
    for name in names or ["sulfur_mass_pct"]:
        if family_of(name).units:
            unit = COLUMNS[column_of(name)].unit
            lines.append(f"# {name} = {quoted(unit)}  # one of {family_of(name).symbols()}")
    return lines
