"""The configuration file, assayline.toml."""

import hashlib
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from schemas.columns import COLUMNS, DESCRIPTION, IDENTITY
from schemas.constants import Constant, parse_constants
from schemas.profiles import INPUT_KEYS, ReadingConfig, parse_reading_config
from schemas.settings import ConfigError, Section

_SECTIONS = ("defaults", "input", "limits", "methods", "precision", "report", "source")


@dataclass(frozen=True)
class Config:
    defaults: Mapping[str, Constant] = field(default_factory=dict)
    reading: ReadingConfig = field(default_factory=ReadingConfig)
    resent_rows_correct: bool = False
    max_gap_days: int = 90
    methods: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    overview: Path | None = None
    path: Path | None = None
    text: str | None = None

    def result_settings(self) -> object:
        """The settings that a recomputation applies to stored inputs."""
        inputs = sorted(item for item in self.defaults.items() if item[0] not in (*IDENTITY, *DESCRIPTION))
        methods = sorted((name, sorted(keys.items())) for name, keys in self.methods.items() if keys)
        return inputs, methods, self.max_gap_days, self.resent_rows_correct

    def fingerprint(self) -> str:
        """Changes with every setting that can turn a rejection into a result."""
        return digest((sorted(self.defaults.items()), self.reading))


def digest(settings: object) -> str:
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:16]


def load_config(path: Path, method_options: Mapping[str, Collection[str]]) -> Config:
    """Read the file. `method_options` names the keys that each `[methods.X]` table may hold."""
    try:
        data = path.read_bytes()
        # Notepad writes a byte-order mark, and UTF-16 if asked for "Unicode".
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return replace(parse_config(tomllib.loads(text), method_options, path.resolve()), text=text)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise ConfigError(f"{path}: save the file as UTF-8") from error
    except (tomllib.TOMLDecodeError, ConfigError) as error:
        raise ConfigError(f"{path}: {error}") from error


def parse_config(
    document: Mapping[str, object], method_options: Mapping[str, Collection[str]], path: Path | None = None
) -> Config:
    root = Section("the configuration", document, _SECTIONS)
    input_section = root.section("input", ("resent_rows", *INPUT_KEYS))
    max_gap_days = root.section("precision", ("max_gap_days",)).integer("max_gap_days")
    overview = root.section("report", ("overview",)).text("overview")
    methods = root.section("methods", method_options)
    return Config(
        defaults=parse_constants(root.section("defaults", COLUMNS)),
        reading=parse_reading_config(root, input_section),
        resent_rows_correct=input_section.text("resent_rows", ("keep", "correct")) == "correct",
        max_gap_days=Config.max_gap_days if max_gap_days is None else max_gap_days,
        methods={name: _options(methods.section(name, method_options[name])) for name in methods.table},
        overview=None if overview is None else (path.parent if path else Path()) / overview,
        path=path,
    )


def _options(section: Section) -> dict[str, float]:
    return {key: value for key in section.table if (value := section.number(key, low=0)) is not None}
