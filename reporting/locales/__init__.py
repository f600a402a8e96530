"""The languages of documents. English is in the source, and each other is one gettext catalogue here."""

from pathlib import Path

SOURCE_LANGUAGE = "en"
CATALOGUES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.po"))}
LANGUAGES = (SOURCE_LANGUAGE, *CATALOGUES)
