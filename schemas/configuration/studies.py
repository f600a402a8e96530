"""`[[study]]`: a proficiency round or a precision study among laboratories."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field, PlainValidator

from schemas.configuration.properties import Line
from schemas.configuration.specifications import Patterns, Positive
from schemas.configuration.tables import Number, Table, Text, Texts, check_keys, keyed_by, wrong


class Assigned(Table):
    """A stated value with its expanded uncertainty (k = 2), in `unit` or else in the property's."""

    value: Number
    uncertainty: Annotated[Positive | None, Field(alias="U")] = None
    unit: Text | None = None


def _sigma(given: object) -> object:
    if isinstance(given, dict):
        return keyed_by(given, dict.fromkeys(given, Positive))
    if given not in ("robust", "reproducibility"):
        raise wrong('"robust", "reproducibility", or a table of numbers by property')
    return given


def _assigned(table: object) -> object:
    return keyed_by(table, dict.fromkeys(check_keys(table, None), Assigned))


class Study(Table):
    """Tables of one name are one study, so that each level can have its own assigned values."""

    name: Line
    sample_id: Patterns
    # Every numeric one, unless some are named.
    properties: Texts = ()
    sigma: Annotated[str | Mapping[str, float], PlainValidator(_sigma)] = "robust"
    assigned: Annotated[Mapping[str, Assigned], PlainValidator(_assigned)] = {}
