"""The whole of assayline.toml."""

import hashlib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationError, ValidationInfo

from schemas.columns import COLUMNS, DESCRIPTION, FURTHER, IDENTITY, Column
from schemas.configuration.conventions import DetectionLimits, Notation
from schemas.configuration.errors import ConfigError
from schemas.configuration.notifications import Notify, without_secrets
from schemas.configuration.profiles import Limits, Profile, path_pattern
from schemas.configuration.properties import Property, columns_with
from schemas.configuration.publishing import Publishing
from schemas.configuration.reports import Laboratory, Report
from schemas.configuration.specifications import Control, Specification
from schemas.configuration.studies import Study
from schemas.configuration.tables import (
    Constant,
    Known,
    Table,
    Text,
    Texts,
    Whole,
    between,
    check_keys,
    constants,
    in_words,
    keyed_by,
    listed,
    one_of,
    refusal,
)
from schemas.units import DENSITY_TEMPERATURE, OBSERVED_DENSITY


class Input(Notation):
    """`[input]`."""

    resent_rows: Annotated[Text, one_of("keep", "correct")] = "keep"
    removed_rows: Annotated[Text, one_of("flag", "retract")] = "flag"
    ignore_paths: Texts = ()


class Assembly(Table):
    """`[assembly]`."""

    max_span_days: Annotated[Whole, between(0)] = 14


class Comparisons(Table):
    """`[precision]`."""

    max_gap_days: Annotated[Whole, between(0)] = 90
    outliers: Annotated[Text, one_of("keep", "most_divergent")] = "keep"


class Attention(Table):
    """`[attention]`."""

    max_wait_days: Annotated[Whole, between(0, 36_500)] = 7


def _defaults(table: object) -> object:
    given = constants(table)
    # A density is sorted by its temperature while the file is read, which is before defaults apply.
    if name := next((name for name in (DENSITY_TEMPERATURE, OBSERVED_DENSITY) if name in given), None):
        raise refusal(f"{name} cannot be set in [defaults]; set it under constants in a [[source]] profile")
    return given


def _methods(table: object, info: ValidationInfo) -> object:
    known = Known.of(info).methods
    kinds = {method: Annotated[Any, PlainValidator(_table_of(keys))] for method, keys in known.items()}
    return keyed_by(table, kinds)


def _table_of(kinds: Mapping[str, object]) -> Any:  # noqa: ANN401
    return lambda table: keyed_by(table, kinds)


def _properties(table: object) -> object:
    return keyed_by(table, dict.fromkeys(check_keys(table, None), Property))


class Config(Table):
    properties: Annotated[Mapping[str, Property], PlainValidator(_properties)] = Field(
        default={}, alias="property"
    )
    defaults: Annotated[Mapping[str, Constant], PlainValidator(_defaults)] = {}
    detection_limits: DetectionLimits = ()
    input: Input = Field(default_factory=Input)
    limits: Limits = Field(default_factory=Limits)
    methods: Annotated[Mapping[str, Mapping[str, Any]], PlainValidator(_methods)] = {}
    precision: Comparisons = Field(default_factory=Comparisons)
    report: Report = Field(default_factory=Report)
    source: Annotated[tuple[Profile, ...], listed("profile")] = ()
    assembly: Assembly = Field(default_factory=Assembly)
    specification: Annotated[tuple[Specification, ...], listed("specification")] = ()
    control: Annotated[tuple[Control, ...], listed("control")] = ()
    study: Annotated[tuple[Study, ...], listed("study")] = ()
    laboratory: Laboratory = Field(default_factory=Laboratory)
    publish: Publishing = Field(default_factory=Publishing)
    attention: Attention = Field(default_factory=Attention)
    notify: Notify = Field(default_factory=Notify)

    _path: Path | None = None
    _text: str | None = None
    _columns: Mapping[str, Column] = {}

    @property
    def columns(self) -> Mapping[str, Column]:
        """Those that the `[property]` tables declare or change."""
        return self._columns

    @cached_property
    def options(self) -> dict[str, dict[str, float]]:
        """The figures of the `[methods.X]` tables, without the keys that say where a method runs."""
        return {
            method: {key: value for key, value in keys.items() if key not in ("enabled", "applies_to")}
            for method, keys in self.methods.items()
        }

    @property
    def study_patterns(self) -> list[str]:
        """The ids of the studies' samples, which are held to no specification."""
        return sorted({pattern for each in self.study for pattern in each.sample_id})

    @property
    def path(self) -> Path | None:
        return self._path

    @property
    def text(self) -> str | None:
        """As it was written, but for what may be secret in the addresses of `[notify]`."""
        return self._text and without_secrets(self._text)

    def beside(self, name: str) -> Path:
        """A file that the configuration names, which is relative to the configuration's own folder."""
        return (self._path.parent if self._path else Path()) / name

    @property
    def overview(self) -> Path | None:
        return self.beside(self.report.overview) if self.report.overview else None

    def profile_for(self, path: str) -> Profile | None:
        return next((profile for profile in self.source if profile.matches(path)), None)

    def ignores(self, path: str) -> bool:
        return any(path_pattern(each).search(path) for each in self.input.ignore_paths)

    def reading_of(self, path: str) -> Profile:
        """How to read a file: its profile, or else an empty one, completed by the general settings."""
        return self._readings[self.profile_for(path)][0]

    def reading_digest(self, path: str) -> str:
        """Changes with the settings that can change how a file that loaded well is understood."""
        return self._readings[self.profile_for(path)][1]

    @cached_property
    def _readings(self) -> dict[Profile | None, tuple[Profile, str]]:
        shared = {name: getattr(self.input, name) for name in Notation.model_fields}
        conventions = [
            each for each in (*shared.items(), ("detection_limits", self.detection_limits)) if each[1]
        ]
        recognised = _how_recognised({**FURTHER, **self._columns})
        readings = {}
        for own in (*self.source, None):
            profile = own or Profile.model_construct()
            completed = {name: getattr(profile, name) or value for name, value in shared.items()}
            for name, general in (
                ("detection_limits", self.detection_limits),
                ("read_as", self.input.read_as),
            ):
                completed[name] = tuple(sorted(dict((*general, *getattr(profile, name))).items()))
            # A charted standard is a sample, whatever its name.
            charted = sorted({name for each in self.control for name in each.sample_id})
            completed["samples"] = (*profile.samples, *charted)
            reading = profile.model_copy(update=completed)
            reading._properties = tuple(self._columns.values())
            words = f"({own and own.fingerprint()}, {conventions}, {recognised})"
            readings[own] = reading, _digest_of(words)
        return readings

    def result_settings(self) -> object:
        """The settings that a recomputation applies to stored inputs."""
        inputs = sorted(item for item in self.defaults.items() if item[0] not in (*IDENTITY, *DESCRIPTION))
        # Switching a method on or off takes effect by itself.
        methods = sorted((name, sorted(keys.items())) for name, keys in self.options.items() if keys)
        handling = self.input.resent_rows, self.input.removed_rows
        return inputs, methods, self.precision.max_gap_days, self.assembly.max_span_days, handling

    def fingerprint(self) -> str:
        """Changes with every setting that can turn a rejection into a result."""
        return digest(
            (sorted(self.defaults.items()), self.limits, [each for _, each in self._readings.values()])
        )


def _how_recognised(columns: Mapping[str, Column]) -> str:
    """Changes when a property is added, or is read in another way. Its rounding has no part in that."""
    changed = (each for name, each in sorted(columns.items()) if each != COLUMNS.get(name))
    return digest([replace(each, decimals=None, significant_digits=None) for each in changed])


def digest(settings: object) -> str:
    return _digest_of(repr(settings))


def _digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def text_of(path: Path) -> str:
    try:
        data = path.read_bytes()
        # Notepad writes a byte-order mark, and UTF-16 if asked for "Unicode".
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise ConfigError(f"{path}: save the file as UTF-8") from error


def load_config(path: Path, known: Known) -> Config:
    text = text_of(path)
    try:
        config = parse_config(tomllib.loads(text), known)
    except (tomllib.TOMLDecodeError, ConfigError) as error:
        # It may quote an address of [notify] that stands in the wrong place.
        raise ConfigError(f"{path}: " + re.sub("://.*", "://…", str(error))) from None
    config._path, config._text = path.resolve(), text
    return config


def parse_config(document: Mapping[str, object], known: Known | None = None) -> Config:
    known = known or Known()
    try:
        # The other tables may name the lab's own properties, so those are read first.
        tables = Config.model_validate({"property": document.get("property", {})}).properties
        columns = columns_with(tables, known.calculated)
        config = Config.model_validate(
            dict(document), context=replace(known, columns={**known.columns, **columns})
        )
    except ValidationError as error:
        raise ConfigError(in_words(error.errors()[0])) from None
    config._columns = columns
    return config
