"""How the database is handed to analysts."""

from schemas.configuration.tables import Table


class Publishing(Table):
    """`[publish]`."""
