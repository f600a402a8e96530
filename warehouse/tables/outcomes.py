"""Replacing the outcomes of some samples, and keeping in history the results that end."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import polars as pl

from schemas.facts import NO_SAMPLE, Facts
from schemas.outcomes import CellStates, Outcome, Rejections, ResultFlags, ResultInputs
from transforms.basis import Earlier, Outcomes
from transforms.calculation import Calculation
from transforms.catalogue import Catalogue
from warehouse.connections import Connection, literal, scalar
from warehouse.frames import as_coded, fetch, insert, registered, storable
from warehouse.layout.parts import add_rows, parts_of
from warehouse.layout.tables import OUTCOMES, Dtypes, dtypes_of, restated_dtypes, result_dtypes
from warehouse.tables.runs import Run
from warehouse.workspace import utc_now

_SAMPLE = pl.col("sample_id").fill_null(NO_SAMPLE)


@dataclass(frozen=True)
class Storable:
    """Outcomes as the tables take them. Making these needs no database, so another thread can do it."""

    results: list[tuple[str, pl.DataFrame]]
    tables: dict[str, pl.DataFrame]
    endings: pl.DataFrame

    @classmethod
    def of(cls, outcomes: Outcomes, catalogue: Catalogue) -> "Storable":
        results = [
            (name, part)
            for name, rows in outcomes.results.items()
            for part in _parts(rows, catalogue.calculations[name])
        ]
        tables = {
            OUTCOMES[model]: storable(rows.with_columns(_SAMPLE), dtypes_of(model))
            for model, rows in outcomes.tables.items()
            if rows.height
        }
        kept = {
            "calculation": pl.String(),
            "result_id": pl.Int64(),
            "end_reason": pl.String(),
            "end_reason_coded": pl.String(),
        }
        return cls(results, tables, storable(outcomes.endings, kept))


def _parts(rows: pl.DataFrame, calculation: Calculation) -> Iterator[pl.DataFrame]:
    """Most results take their inputs and description from their row, and are stored without them."""
    dtypes = result_dtypes(calculation)
    of_row = restated_dtypes(calculation)
    slim = {name: dtype for name, dtype in dtypes.items() if name not in of_row}
    is_restated = pl.col("is_restated") | pl.col("assumed_inputs").is_not_null()
    rows = rows.with_columns(
        _SAMPLE,
        is_restated=pl.when(is_restated).then(True),
        test_id=pl.when(pl.col("test_id") != pl.col("row_id")).then("test_id"),
    )
    restated = rows.drop_nulls("is_restated")
    plain = rows.select(name for name in rows.columns if name in slim)
    yield storable(plain.filter(pl.col("is_restated").is_null()) if restated.height else plain, slim)
    yield storable(restated, dtypes)


class Store:
    """The outcomes, for one pass over the queue. A table that is empty at its start is never searched."""

    def __init__(self, run: Run, first_new_line: int) -> None:
        self._run, self._connection, self._catalogue = run, run.connection, run.catalogue
        self._nothing = Earlier(0, run.state("base_next_id"), first_new_line)
        tables = (*OUTCOMES.values(), *run.catalogue.calculations)
        any_row = " UNION ALL ".join(f"(SELECT '{name}' FROM _store.{name} LIMIT 1)" for name in tables)
        self._filled = {name for (name,) in self._connection.execute(any_row).fetchall()}

    def settled_before(self, facts: Facts) -> pl.Series:
        """The samples that may have outcomes, in order."""
        is_old = facts.rows["line_id"] < self._nothing.first_new_line
        return facts.rows["sample_id"].filter(is_old).unique(maintain_order=True)

    def earlier(self, samples: pl.Series) -> Earlier:
        """What those samples came to last time. `next_id` is to be set."""
        if samples.is_empty():
            return self._nothing
        with self._of(samples) as theirs:

            def stored(table: str, dtypes: Dtypes) -> pl.DataFrame:
                if table not in self._filled:
                    return pl.DataFrame(schema=dtypes).drop("^.*_coded$")
                rows = fetch(
                    self._connection, f"SELECT {as_coded(list(dtypes))} FROM _store.{table} WHERE {theirs}"
                )
                return rows.with_columns(pl.col("sample_id").replace(NO_SAMPLE, None))

            def of(model: type[Outcome]) -> pl.DataFrame:
                return stored(OUTCOMES[model], dtypes_of(model))

            results = {
                name: stored(name, result_dtypes(each))
                for name, each in self._catalogue.calculations.items()
                if name in self._filled
            }
            test_id = pl.when(pl.col("assembled").is_null()).then(pl.coalesce("test_id", "row_id"))
            results = {
                name: rows.with_columns(test_id=test_id) for name, rows in results.items() if rows.height
            }
            return replace(
                self._nothing,
                results=results,
                flags=of(ResultFlags),
                inputs=of(ResultInputs),
                cells=of(CellStates),
                rejections=of(Rejections),
            )

    def replace(self, samples: pl.Series, outcomes: Storable, first_new_id: int) -> None:
        """`samples` are those that had outcomes. Results with ids from `first_new_id` on are new."""
        connection, endings = self._connection, outcomes.endings
        is_new = pl.col("result_id") >= first_new_id
        if len(samples):
            self._keep_in_history(endings.filter(~is_new) if endings.height else endings)
            with self._of(samples) as theirs:
                for name in self._filled:
                    for table in (
                        parts_of(connection, name) if name in self._catalogue.calculations else [name]
                    ):
                        connection.execute(f"DELETE FROM _store.{table} WHERE {theirs}")
        for name, rows in outcomes.results:
            add_rows(connection, name, rows)
        for table, rows in outcomes.tables.items():
            insert(connection, table, rows)
        self._keep_in_history(endings.filter(is_new) if endings.height else endings)

    @contextmanager
    def _of(self, samples: pl.Series) -> Iterator[str]:
        """A condition. The bounds let DuckDB skip most of a table."""
        with registered(self._connection, "settling", samples):
            yield f"""sample_id BETWEEN {literal(samples[0])} AND {literal(samples[-1])}
                AND sample_id IN (FROM settling)"""

    def _keep_in_history(self, endings: pl.DataFrame) -> None:
        """Copy these results as they stand."""
        for (name,), own in (
            endings.partition_by("calculation", as_dict=True).items() if endings.height else ()
        ):
            if not self._catalogue.calculations[name].quantities:
                continue
            with registered(
                self._connection, "ending", own.drop("calculation").rename({"result_id": "first_id"})
            ):
                self._connection.execute(
                    f"""INSERT INTO _store.former_results BY NAME
                    SELECT
                        result_id, method, quantity, sample_id, lab, operator, tested_at, replicate, value,
                        unit, uncertainty, in_scope, exceeds_repeatability, exceeds_reproducibility, meter_id,
                        calibration_id, source_file, sheet, source_row, run_id, inputs, edition,
                        ? AS ended_at, ? AS ended_run_id, ending.end_reason, ending.end_reason_coded
                    FROM _store.{name}_results JOIN ending USING (first_id)
                    LEFT JOIN _store.editions USING (run_id, calculation)
                    WHERE first_id BETWEEN {own["result_id"].min()!r} AND {own["result_id"].max()!r}""",
                    [utc_now(), self._run.run_id],
                )


def count_rows_of_files(connection: Connection) -> None:
    """Bring the files' counts up to date with their rows' outcomes.

    Those of formats 1 and 2 stay as they were.
    """
    connection.execute(
        """UPDATE _store.files f SET
            rows_accepted = accepted, rows_with_faults = faulty, rows_repeated = repeated, cell_notes = noted
        FROM (
            SELECT
                file_id, rows_stored - coalesce(rejected, 0) AS accepted, coalesce(faulty, 0) AS faulty,
                rows_known + coalesce(repeated, 0) AS repeated, noted
            FROM _store.files
            LEFT JOIN (
                SELECT file_id, sum(rejected) AS rejected, sum(faulty) AS faulty, sum(repeated) AS repeated
                FROM _store.row_counts GROUP BY 1
            ) USING (file_id)
            LEFT JOIN (
                SELECT file_id, string_agg(words, '. ' ORDER BY words) AS noted FROM (
                    SELECT file_id, concat(
                        any_value(label), ' was left out in row ', min(source_row),
                        CASE WHEN count(*) > 1 THEN format(' and {:,} more', count(*) - 1) END,
                        ': ', arg_min(reason, source_row)
                    ) AS words
                    FROM _store.rejections JOIN _store.properties ON property = left_out
                    GROUP BY file_id, left_out
                ) GROUP BY 1
            ) USING (file_id)
            WHERE rows_stored IS NOT NULL
        ) now
        WHERE f.file_id = now.file_id
            AND (rows_accepted, rows_with_faults, rows_repeated, cell_notes)
                IS DISTINCT FROM (accepted, faulty, repeated, noted)"""
    )


def settled_under(connection: Connection) -> str | None:
    """The digests of the settings that the outcomes follow."""
    found: str | None = scalar(connection, "SELECT settled_under FROM _store.state")
    return found


def note_settled_under(connection: Connection, digests: str) -> None:
    connection.execute("UPDATE _store.state SET settled_under = ?", [digests])
