"""What the configuration says about reports."""

from typing import Annotated

from pydantic import BeforeValidator

from schemas.configuration.tables import Table, Text, Texts, Whole, between, wrong


class Report(Table):
    """`[report]`."""

    overview: Text | None = None
    # The catalogues of `reporting.locales` decide which languages there are.
    language: Text = "en"
    first_number: Annotated[Whole, between(1, 10**12)] = 1
    # Titles of a register's other columns, to print with the sample.
    sample_columns: Texts = ()


class Signatory(Table):
    name: Text | None = None
    role: Text | None = None


def _signatories(given: object) -> object:
    """Each is a name, or a table with a name and a role."""
    entries = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(entry, str | dict) for entry in entries):
        raise wrong('a list of names in quotes, or of tables such as { name = "…", role = "…" }')
    return [{"name": entry} if isinstance(entry, str) else entry for entry in entries]


class Laboratory(Table):
    """`[laboratory]`."""

    name: Text | None = None
    address: Texts = ()
    contact: Texts = ()
    logo: Text | None = None
    accreditation: Texts = ()
    signatories: Annotated[tuple[Signatory, ...], BeforeValidator(_signatories)] = ()
