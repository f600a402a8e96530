"""`assayline sql` and `assayline report`."""

from argparse import Namespace
from contextlib import closing

from flows.errors import Exit
from reporting.tables import print_query
from warehouse.connections import open_published


def sql(arguments: Namespace) -> Exit:
    with closing(open_published(arguments.db)) as connection:
        print_query(connection, arguments.query, arguments.format or "table")
    return Exit.DONE
