"""The languages of documents. English is in the source, and each other is one gettext catalogue here."""

from pathlib import Path

from schemas.configuration.errors import ConfigError

SOURCE_LANGUAGE = "en"
CATALOGUES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.po"))}
LANGUAGES = (SOURCE_LANGUAGE, *CATALOGUES)


def check_language(code: str, configuration: Path) -> None:
    if code not in LANGUAGES:
        known = " or ".join(f'"{each}"' for each in LANGUAGES)
        raise ConfigError(f"{configuration}: language in [report] must be {known}, not {code!r}")
