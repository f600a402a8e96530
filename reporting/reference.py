"""The reference of views and columns: `python -m reporting.reference docs/views.md`."""

import sys
from contextlib import closing
from pathlib import Path

from warehouse.connections import open_for_writing
from warehouse.layout.install import bring_up_to_date
from warehouse.queries.catalogue import VIEWS, columns_of

_HEAD = """\
# Views

These views and their columns are public: releases add to them, and do not rename or remove them. The schema
`_store` is private. [sql.md](sql.md) has worked queries.

This page is made from the database's comments by `python -m reporting.reference docs/views.md`.

| View | Holds |
|---|---|"""


def reference() -> str:
    with closing(open_for_writing(None)) as connection:
        bring_up_to_date(connection)
        views = connection.execute(VIEWS).fetchall()
        lines = [_HEAD, *(_row(f"[`{view}`](#{view})", holds) for view, holds in views)]
        for view, holds in views:
            lines.append(f"\n## {view}\n\n{_escaped(holds)}.\n\n| Column | Type | Meaning |\n|---|---|---|")
            lines += [_row(f"`{name}`", *described) for name, *described in columns_of(connection, view)]
    return "\n".join(lines) + "\n"


def _row(name: str, *cells: str | None) -> str:
    return f"| {' | '.join([name, *(_escaped(cell or '') for cell in cells)])} |"


def _escaped(text: str) -> str:
    return text.replace("|", r"\|").replace("<", r"\<")


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8", newline="\n")
