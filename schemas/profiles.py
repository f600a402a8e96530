"""How files are read: `[input]`, `[limits]` and the `[[source]]` profiles."""

import codecs
import re
from dataclasses import dataclass, field, fields
from functools import cache

from readers.limits import Limits
from readers.options import ReadOptions
from schemas.columns import COLUMNS
from schemas.constants import Constant, parse_constants
from schemas.settings import ConfigError, Section
from schemas.spelling import squash
from schemas.units import QUANTITIES, Unit, family_of, is_measured, quantity_of

INPUT_KEYS = ("date_order", "decimal_mark")
LONG_ROLES = ("property", "value", "unit", "qualifier", "limit")

_DATE_ORDERS = ("dmy", "mdy")
_DECIMAL_MARKS = (".", ",", "/")
_SOURCE_KEYS = (
    *("path", "encoding", "delimiter", "sheet", "layout", "header_row", "header_column", *INPUT_KEYS),
    *("columns", "units", "ignore", "only_named_columns", "keep", "drop", "constants"),
)


@dataclass(frozen=True)
class Profile:
    """What a `[[source]]` table says about the files whose path it matches. Mappings are sorted pairs."""

    path: str = ""
    options: ReadOptions = field(default_factory=ReadOptions)
    date_order: str | None = None
    decimal_mark: str | None = None
    # An input or a role of the long layout, and its title or place in the file.
    columns: tuple[tuple[str, str | int], ...] = ()
    units: tuple[tuple[str, Unit], ...] = ()
    ignore: tuple[str, ...] = ()
    only_named_columns: bool = False
    keep: tuple[tuple[str, tuple[str, ...]], ...] = ()
    drop: tuple[tuple[str, tuple[str, ...]], ...] = ()
    constants: tuple[tuple[str, Constant], ...] = ()


@dataclass(frozen=True)
class ReadingConfig:
    date_order: str | None = None
    decimal_mark: str | None = None
    limits: Limits = field(default_factory=Limits)
    profiles: tuple[Profile, ...] = ()

    def profile_for(self, path: str) -> Profile | None:
        """The first profile whose pattern matches the end of the path."""
        return next((profile for profile in self.profiles if _pattern(profile.path).search(path)), None)


@cache
def _pattern(glob: str) -> re.Pattern[str]:
    wildcards = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
    parts = re.split(r"(\*\*/|\*\*|\*|\?)", glob.replace("\\", "/").removeprefix("./"))
    body = "".join(wildcards.get(part) or re.escape(part) for part in parts)
    start = "^" if glob.startswith("/") else "(?:^|/)"
    return re.compile(start + body + ("" if body.endswith("/") else "$"), re.IGNORECASE)


def parse_reading_config(root: Section, input_section: Section) -> ReadingConfig:
    limits = root.section("limits", [limit.name for limit in fields(Limits)])
    sources = root.table.get("source", [])
    if not isinstance(sources, list):
        raise ConfigError("each profile must start with [[source]], in double brackets")
    return ReadingConfig(
        input_section.text("date_order", _DATE_ORDERS),
        input_section.text("decimal_mark", _DECIMAL_MARKS),
        Limits(**{key: value for key in limits.table if (value := limits.integer(key, low=1))}),
        tuple(_numbered_profile(number, table) for number, table in enumerate(sources, 1)),
    )


def _numbered_profile(number: int, table: object) -> Profile:
    try:
        return _profile(Section("[source]", table, _SOURCE_KEYS))
    except ConfigError as error:
        raise ConfigError(f"profile {number}: {error}") from error


def _profile(source: Section) -> Profile:
    path = source.text("path")
    if path is None:
        raise ConfigError('[[source]] needs a path, such as path = "abadan/*.csv"')
    columns = source.section("columns", {*COLUMNS, *QUANTITIES, *LONG_ROLES})
    units = source.section(
        "units", [name for name in {*COLUMNS, *QUANTITIES} if is_measured(quantity_of(name))]
    )
    return Profile(
        path=path,
        options=_options(source),
        date_order=source.text("date_order", _DATE_ORDERS),
        decimal_mark=source.text("decimal_mark", _DECIMAL_MARKS),
        columns=tuple((name, _title_or_place(columns, name)) for name in sorted(columns.table)),
        units=tuple((quantity_of(name), _unit(units, name)) for name in sorted(units.table)),
        ignore=_texts(source, "ignore"),
        only_named_columns=bool(source.boolean("only_named_columns")),
        keep=_filters(source.section("keep", None)),
        drop=_filters(source.section("drop", None)),
        constants=tuple(sorted(parse_constants(source.section("constants", COLUMNS)).items())),
    )


def _options(source: Section) -> ReadOptions:
    encoding, delimiter = source.text("encoding"), source.table.get("delimiter")
    if encoding is not None:
        try:
            "".encode(codecs.lookup(encoding).name)
        except (LookupError, ValueError) as error:
            raise source.wrong("encoding", 'the name of an encoding, such as "windows-1256"') from error
    if delimiter is not None and not (
        isinstance(delimiter, str) and re.fullmatch(r"[\t !#-/:-@^|~]", delimiter)
    ):
        raise source.wrong("delimiter", 'one sign, such as ";" or "\\t"')
    layout = source.text("layout", ("wide", "long", "transposed"))
    wrong_key = "header_row" if layout == "transposed" else "header_column"
    if wrong_key in source.table:
        raise ConfigError('layout = "transposed" takes header_column, and the other layouts take header_row')
    return ReadOptions(
        encoding=encoding,
        delimiter=delimiter,
        sheets=_texts(source, "sheet"),
        layout=layout,
        header_row=source.integer("header_row", 1, 100_000),
        header_column=source.integer("header_column", 1, 100_000),
    )


def _title_or_place(columns: Section, name: str) -> str | int:
    is_title = isinstance(columns.table[name], str)
    return (columns.text(name) if is_title else columns.integer(name, low=1)) or ""


def _unit(units: Section, name: str) -> Unit:
    family = family_of(quantity_of(name))
    unit = family.units.get(squash(units.text(name) or ""))
    if unit is None:
        raise units.wrong(name, f"one of {family.symbols()}")
    return unit


def _filters(section: Section) -> tuple[tuple[str, tuple[str, ...]], ...]:
    return tuple((title, _texts(section, title)) for title in sorted(section.table))


def _texts(section: Section, key: str) -> tuple[str, ...]:
    value = section.table.get(key, [])
    texts = value if isinstance(value, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        raise section.wrong(key, "text in quotes, or a list of such")
    return tuple(map(str, texts))
