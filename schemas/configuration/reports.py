"""What the configuration says about reports."""

from schemas.configuration.tables import Table, Text


class Report(Table):
    """`[report]`."""

    overview: Text | None = None


class Laboratory(Table):
    """`[laboratory]`."""
