"""How the database is handed to analysts."""

from typing import Annotated

from schemas.configuration.tables import Table, Text, Whole, between


class Publishing(Table):
    """`[publish]`."""

    snapshots: Text | None = None
    keep: Annotated[Whole, between(1)] = 7
