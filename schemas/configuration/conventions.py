"""How a lab writes its numbers and dates."""

from typing import Annotated

from schemas.configuration.tables import Table, Text, one_of


class Conventions(Table):
    """The keys that `[input]` sets for every file, and a profile for its own."""

    date_order: Annotated[Text, one_of("dmy", "mdy")] | None = None
    decimal_mark: Annotated[Text, one_of(".", ",", "/")] | None = None
