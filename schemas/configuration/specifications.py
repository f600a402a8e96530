"""`[[specification]]` and `[[control]]`."""

from schemas.configuration.tables import Table


class Specification(Table):
    """`[[specification]]`."""


class Control(Table):
    """`[[control]]`."""
