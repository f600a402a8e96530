"""How files are read: `[limits]`, and the `[[source]]` profiles with what `[input]` says for all of them."""

import codecs
import re
from fnmatch import fnmatchcase
from functools import cache
from typing import Annotated, Any, Self

import polars as pl
from pydantic import AfterValidator, PlainValidator, TypeAdapter, ValidationInfo, model_validator

from schemas.columns import COLUMNS, Column
from schemas.configuration.conventions import Conventions
from schemas.configuration.properties import LONG_ROLES as LONG_ROLES
from schemas.configuration.tables import (
    Constant,
    Known,
    Switch,
    Table,
    Text,
    Texts,
    Whole,
    between,
    check_keys,
    constants,
    keyed_by,
    one_of,
    refusal,
    wrong,
)
from schemas.spelling import folded, squash
from schemas.units import QUANTITIES, Family, Unit, family_of, is_measured, quantity_of, units_of

Count = Annotated[Whole, between(1)]


class Limits(Table):
    """`[limits]`: how large a file may be. Each is far above real use."""

    max_file_mb: Count = 1_000
    max_unpacked_mb: Count = 1_000
    max_expansion: Count = 400
    max_columns: Count = 2_000
    max_cell_characters: Count = 32_767


def _encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise wrong('the name of an encoding, such as "windows-1256"') from None
    return name


def _delimiter(sign: object) -> str:
    if not (isinstance(sign, str) and re.fullmatch(r"[\t !#-/:-@^|~]", sign)):
        raise wrong('one sign, such as ";" or "\\t"')
    return sign


def _column_starts(starts: object) -> object:
    is_numbers = isinstance(starts, list) and all(type(start) is int and start > 0 for start in starts)
    if not (isinstance(starts, list) and is_numbers and len(starts) > 1 and starts == sorted(set(starts))):
        raise wrong("a list of rising character positions from 1, such as [1, 10, 23]")
    return tuple(starts)


def _title_or_place(value: object) -> object:
    return TypeAdapter(Text if isinstance(value, str) else Count).validate_python(value)


def _columns(table: object, info: ValidationInfo) -> object:
    kinds = dict.fromkeys(
        (*Known.of(info).columns, *QUANTITIES, *LONG_ROLES), Annotated[Any, PlainValidator(_title_or_place)]
    )
    return tuple(sorted(keyed_by(table, kinds).items()))


def _unit_of(family: Family) -> object:
    """The kind of value that names one of these units."""

    def validate(text: str) -> Unit:
        if (unit := family.units.get(squash(text))) is None:
            raise wrong(f"one of {family.symbols()}")
        return unit

    return Annotated[Text, AfterValidator(validate)]


def _units(table: object, info: ValidationInfo) -> object:
    columns = Known.of(info).columns
    families = {name: units_of(column) for name, column in columns.items() if column.kind == "number"}
    families |= {name: family_of(name) for name in QUANTITIES if is_measured(name)}
    given = keyed_by(table, {name: _unit_of(family) for name, family in families.items()})
    return tuple((quantity_of(name), unit) for name, unit in sorted(given.items()))


def _filters(table: object) -> object:
    return tuple(sorted(keyed_by(table, dict.fromkeys(check_keys(table, None), Texts)).items()))


def _constants(table: object) -> object:
    return tuple(sorted(constants(table).items()))


def _one_group(pattern: str) -> str:
    try:
        groups = pl.select(pl.lit("").str.extract_groups(pattern)).to_series().struct.fields
    except pl.exceptions.PolarsError:
        groups = []
    if len(groups) != 1:
        raise wrong("a regular expression with one group and no look-around, such as '^(GO-\\d+)'")
    return pattern


Extraction = Annotated[Text, AfterValidator(_one_group)]


def _extractions(table: object) -> object:
    labels = (name for name in COLUMNS if not is_measured(quantity_of(name)) or name == "replicate")
    return tuple(sorted(keyed_by(table, dict.fromkeys(labels, Extraction)).items()))


def _titles_or_places(value: object) -> object:
    return tuple(map(_title_or_place, value if isinstance(value, list | tuple) else [value]))


def _replicates(table: object, info: ValidationInfo) -> object:
    def validate(keys: object) -> object:
        if not isinstance(keys, list) or len(set(map(str, keys))) < max(len(keys), 2):
            raise wrong('a list of two or more different titles or column numbers, such as ["Density A", 4]')
        return _titles_or_places(keys)

    numbers = [name for name in (*Known.of(info).columns, *QUANTITIES) if is_measured(quantity_of(name))]
    kinds = dict.fromkeys((*numbers, "value"), Annotated[Any, PlainValidator(validate)])
    return tuple(sorted(keyed_by(table, kinds).items()))


Filters = Annotated[tuple[tuple[str, tuple[str, ...]], ...], PlainValidator(_filters)]


class Profile(Conventions):
    """A `[[source]]` table. What it leaves out is recognised. Its mappings are sorted pairs, so it hashes."""

    path: Text = ""
    encoding: Annotated[Text, AfterValidator(_encoding)] | None = None
    delimiter: Annotated[str, PlainValidator(_delimiter)] | None = None
    quotes: Switch = True
    short_rows: Annotated[Text, one_of("fill")] | None = None
    long_rows: Annotated[Text, one_of("cut")] | None = None
    column_starts: Annotated[tuple[int, ...], PlainValidator(_column_starts)] = ()
    sheet: Texts = ()
    hidden_rows: Annotated[Text, one_of("read")] | None = None
    layout: Annotated[Text, one_of("wide", "long", "transposed", "register")] | None = None
    # 0 says that there is no header.
    header_row: Annotated[Whole, between(0, 100_000)] | None = None
    first_row: Annotated[Whole, between(1, 100_000)] | None = None
    header_column: Annotated[Whole, between(0, 100_000)] | None = None
    # An input or a role of the long layout, and its title or place in the file.
    columns: Annotated[tuple[tuple[str, str | int], ...], PlainValidator(_columns)] = ()
    replicates: Annotated[tuple[tuple[str, tuple[str | int, ...]], ...], PlainValidator(_replicates)] = ()
    units: Annotated[tuple[tuple[str, Unit], ...], PlainValidator(_units)] = ()
    ignore: Texts = ()
    only_named_columns: Switch = False
    keep: Filters = ()
    drop: Filters = ()
    constants: Annotated[tuple[tuple[str, Constant], ...], PlainValidator(_constants)] = ()
    fill_down: Annotated[tuple[str | int, ...], PlainValidator(_titles_or_places)] = ()
    sample_id_pattern: Extraction | None = None
    from_file_name: Annotated[tuple[tuple[str, str], ...], PlainValidator(_extractions)] = ()
    samples: Texts = ()
    not_samples: Texts = ()
    separate_properties: Switch | None = None
    other_tables: Annotated[Text, one_of("read", "ignore")] | None = None

    _properties: tuple[Column, ...] = ()
    _later: tuple["Profile", ...] = ()

    @property
    def properties(self) -> tuple[Column, ...]:
        """The columns that the configuration's `[property]` tables declare or change."""
        return self._properties

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        return self.consistent()

    def consistent(self) -> Self:
        """Itself. Raises ValueError if its keys contradict each other."""
        if not self.path:
            raise refusal('[[source]] needs a path, such as path = "abadan/*.csv"')
        if (self.header_row if self.layout == "transposed" else self.header_column) is not None:
            raise refusal('layout = "transposed" takes header_column, and the other layouts take header_row')
        if self.first_row is not None and not (
            self.header_row is not None and self.header_row < self.first_row
        ):
            raise refusal("first_row needs a header_row above it, or header_row = 0")
        for key in ("from_file_name", "replicates"):
            if twice := dict(self.columns).keys() & dict(getattr(self, key)).keys():
                raise refusal(f"{min(twice)} is under both columns and {key}; keep one")
        return self

    @property
    def later(self) -> tuple["Profile", ...]:
        """The file's further profiles, which read sheets that this one leaves."""
        return self._later

    def of_sheet(self, name: str | None) -> "Profile | None":
        """The first of the file's profiles that reads this sheet."""
        sheet = (name or "").casefold()
        for each in (self, *self._later):
            patterns = [pattern.casefold() for pattern in each.sheet]
            if not patterns or any(sheet == pattern or fnmatchcase(sheet, pattern) for pattern in patterns):
                return each
        return None

    def said_by_name(self, path: str) -> tuple[tuple[str, str | None], ...]:
        """Each input of `from_file_name`, with its text in the name of this file if that has it."""
        if not self.from_file_name:
            return ()
        name = folded(pl.lit(path.rpartition("/")[2]))
        found = pl.select(name.str.extract(pattern).alias(key) for key, pattern in self.from_file_name)
        return tuple(found.row(0, named=True).items())

    def matches(self, path: str) -> bool:
        """Whether its pattern matches the end of the path."""
        return path_pattern(self.path).search(path) is not None

    def fingerprint(self) -> str:
        """Databases hold a digest of this text, and read a file again when it changes."""
        return repr([(name, value) for name, value in self if name in self.model_fields_set])


@cache
def path_pattern(glob: str) -> re.Pattern[str]:
    wildcards = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
    parts = re.split(r"(\*\*/|\*\*|\*|\?)", glob.replace("\\", "/").removeprefix("./"))
    body = "".join(wildcards.get(part) or re.escape(part) for part in parts)
    start = "^" if glob.startswith("/") else "(?:^|/)"
    return re.compile(start + body + ("" if body.endswith("/") else "$"), re.IGNORECASE)
