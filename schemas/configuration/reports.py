"""What the configuration says about reports."""

from typing import Annotated

from pydantic import BeforeValidator

from schemas.configuration.tables import Switch, Table, Text, Texts, Whole, between, wrong


class Report(Table):
    """`[report]`."""

    overview: Text | None = None
    # The catalogues of `reporting.locales` decide which languages there are.
    language: Text = "en"
    first_number: Annotated[Whole, between(1, 10**12)] = 1
    # Titles of a register's other columns, to print with the sample.
    sample_columns: Texts = ()
    require_approval: Switch = False


class Signatory(Table):
    name: Text | None = None
    role: Text | None = None


def _signatories(given: object) -> object:
    """Each is a name, or a table with a name and a role."""
    entries = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(entry, str | dict) for entry in entries):
        raise wrong('a list of names in quotes, or of tables such as { name = "…", role = "…" }')
    return [{"name": entry} if isinstance(entry, str) else entry for entry in entries]


class LaboratoryTexts(Table):
    """`[laboratory.fa]`, or that of any other language."""

    name: Text | None = None
    address: Texts = ()
    contact: Texts = ()
    accreditation: Texts = ()
    signatories: Annotated[tuple[Signatory, ...], BeforeValidator(_signatories)] = ()


class Laboratory(LaboratoryTexts):
    """`[laboratory]`. What a language's own table does not give is taken from here."""

    logo: Text | None = None
    en: LaboratoryTexts | None = None
    fa: LaboratoryTexts | None = None

    @property
    def languages(self) -> list[str]:
        """Those that have a table."""
        return [code for code in ("en", "fa") if getattr(self, code)]

    def in_language(self, code: str) -> LaboratoryTexts:
        own = getattr(self, code) if code in self.languages else LaboratoryTexts()
        sources = {key: own if key in own.model_fields_set else self for key in LaboratoryTexts.model_fields}
        return LaboratoryTexts.model_construct(**{key: getattr(each, key) for key, each in sources.items()})
