"""The state of a published database, at a glance."""

from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

import duckdb

from warehouse.connections import Connection, open_published, records
from warehouse.errors import WarehouseError
from warehouse.queries.attention import open_items
from warehouse.queries.issued import outdated_reports
from warehouse.queries.quality import quality_of
from warehouse.queries.report_views import has_view
from warehouse.queries.waiting import waiting_samples


def database_status(database: Path) -> dict[str, Any]:
    with closing(open_published(database)) as connection:
        try:
            return _facts(connection)
        except duckdb.Error as error:
            reason = str(error).partition("\n")[0]
            raise WarehouseError(f"the views of {database} cannot be read: {reason}") from error


def _facts(connection: Connection) -> dict[str, Any]:
    (totals,) = records(
        connection,
        """SELECT
            (SELECT max(finished_at) FROM runs WHERE command IN ('run', 'backfill') AND status <> 'failed')
                AS last_load_at,
            count(*) AS results,
            max(tested_at) AS newest_test,
            (SELECT count(DISTINCT (source_file, sheet, source_row)) FROM rejected_rows) AS rejected_rows,
            (SELECT count(*) FROM files WHERE is_latest AND status = 'rejected') AS rejected_files
        FROM results""",
    )
    (last_run,) = records(
        connection, "SELECT * EXCLUDE (configuration) FROM runs ORDER BY run_id DESC LIMIT 1"
    )
    flags = connection.execute("SELECT code, count(*) FROM flags GROUP BY 1 ORDER BY 2 DESC, 1").fetchall()
    return {
        "last_run": last_run,
        **totals,
        "attention": open_items(connection).counts if has_view(connection, "attention") else None,
        "flags": dict(flags),
        "outdated_reports": len(outdated_reports(connection)),
        "quality": asdict(quality_of(connection)),
        "waiting": asdict(waiting_samples(connection)),
    }
