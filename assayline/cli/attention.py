"""`assayline attention`."""

import sys
from argparse import Namespace

from flows.errors import Exit, UsageError
from flows.summary.items import describe_counts, numbered
from reporting.names import as_stored
from reporting.tables import print_query
from reporting.terminal import plain
from schemas.configuration.errors import suggestion
from schemas.outcomes import KINDS
from warehouse.connections import Connection, database_errors, records
from warehouse.queries.attention import Choice, open_items
from warehouse.queries.confined import confined
from warehouse.queries.report_views import has_view

_MOST_SHOWN = 100


def choice_of(arguments: Namespace) -> Choice:
    for kind in arguments.kind or ():
        if kind not in KINDS:
            raise UsageError(f"no item is of the kind {kind!r}; {suggestion(kind, KINDS)}")
    sample = None if arguments.sample is None else as_stored(arguments.sample)
    return Choice(
        tuple(getattr(arguments, "items", ())), tuple(arguments.kind or ()), sample, arguments.until
    )


def require_upgrade(connection: Connection) -> None:
    if not has_view(connection, "attention"):
        raise UsageError("the database is in an earlier format; `assayline run` upgrades it")


def attention(arguments: Namespace) -> Exit:
    chosen = choice_of(arguments).condition
    query = f"FROM builtin.attention WHERE {chosen} ORDER BY opened_run_id DESC, item_id"
    with database_errors("list the open items"), confined(arguments.db) as connection:
        require_upgrade(connection)
        if arguments.format != "table":
            print_query(connection, query, arguments.format)
            return Exit.DONE
        items, heading = open_items(connection, chosen), None
        for item in records(connection, f"{query} LIMIT {_MOST_SHOWN}"):
            if heading != (heading := f"{item['kind']}, since {item['opened_at']:%Y-%m-%d}"):
                print(heading)
            print("  " + plain(numbered(item)))
    sys.stdout.flush()
    if not items.total:
        print("Nothing is open." if chosen == "true" else "No such item is open.", file=sys.stderr)
        return Exit.DONE
    print(f"\nOpen      {items.total:,}: {describe_counts(items)}", file=sys.stderr)
    if items.total > _MOST_SHOWN:
        print(
            f"{'':10}The newest {_MOST_SHOWN} are shown; --kind chooses, and --format csv gives all.",
            file=sys.stderr,
        )
    print("Next      assayline show SAMPLE, or assayline acknowledge ID --reason TEXT", file=sys.stderr)
    return Exit.DONE
