"""Reading the determinations of the samples that have to be assembled."""

from collections.abc import Iterator, Sequence

import polars as pl

from schemas.assembly_frames import Determinations, Remarks
from schemas.columns import DESCRIPTION, dtype_of
from schemas.frames import Frame, empty, schema_of
from transforms.calculation import Calculation
from transforms.determinations import (
    ASSEMBLED,
    HOLDERS,
    PARTIAL_INPUTS,
    PROPERTIES,
    own_properties,
    properties_of,
)
from warehouse.connections import Connection, records, scalar
from warehouse.frames import fetch, fetch_for
from warehouse.layout.parts import filled_columns
from warehouse.tables.measurements import rejected_again, stream_whole_samples

_PIECE_ROWS = 300_000
_PARTIAL = PARTIAL_INPUTS.name
# These are always there. The others are empty as a rule, and would cost as much to sort as full ones.
_ALWAYS = ("determination_id", "sample_id", "replicate", "file_id", "source_row", "property", "value")
_SELECTED = {
    "holder": f"nullif(holder, '{_PARTIAL}')",
    "end_reason": "CASE WHEN NOT is_current THEN end_reason END",
    "property": f"(list_position({list(PROPERTIES)}, property) - 1)::UTINYINT",
}
ALL_SAMPLES = "all"
_REJECTED_ALONE = "closed_by IS NULL AND methods IS NULL"


def _has(connection: Connection, table: str, condition: str = "true") -> bool:
    return bool(scalar(connection, f"SELECT true FROM _store.{table} WHERE {condition} LIMIT 1"))


def samples_to_assemble(
    connection: Connection, calculations: Sequence[Calculation], first_id: int
) -> str | None:
    """SQL for the samples with news from `first_id` on that may give more than their complete rows do."""
    tables = [
        each.name for each in (PARTIAL_INPUTS, *HOLDERS) if _has(connection, each.name, "assembled IS NULL")
    ]
    is_new = f"measurement_id >= {first_id} AND assembled IS NULL"
    news = [
        f"SELECT sample_id FROM _store.{name} WHERE {is_new}"
        for name in tables
        if _has(connection, name, is_new)
    ]
    news += ["FROM _store.unassembled"] * _has(connection, "unassembled")
    if not news:
        return None
    is_all_new = not any(_has(connection, name, f"measurement_id < {first_id}") for name in tables)
    touched = ALL_SAMPLES if is_all_new else " UNION ALL ".join(news)

    # A row holds something for a calculation only if it has that one's own inputs without being its row.
    worth = []
    for holder in (each for each in (PARTIAL_INPUTS, *HOLDERS) if each.name in tables):
        held = properties_of(holder)
        theirs = [
            name
            for each in calculations
            if each is not holder
            for name in own_properties(each)
            if name in held
        ]
        gives = "true" if holder is PARTIAL_INPUTS else " OR ".join(f"{name} IS NOT NULL" for name in theirs)
        if gives and _has(connection, holder.name, gives):
            worth.append(f"SELECT sample_id FROM _store.{holder.name} WHERE {gives}")
    holders = [name for name in tables if name != _PARTIAL]
    if any(_has(connection, name, "assumed_inputs IS NOT NULL") for name in holders):
        worth.append(_may_replace_a_default(holders, touched))
    if not worth:
        return None
    return touched if not holders else f"FROM ({' UNION ALL '.join(worth)}) WHERE {is_among(touched)}"


def choose(connection: Connection, samples: str) -> str:
    """List the samples once, for the queries that follow. That must be committed before they run."""
    connection.execute("DELETE FROM _store.assembling")
    if samples == ALL_SAMPLES:
        return samples
    connection.execute(f"INSERT INTO _store.assembling SELECT DISTINCT sample_id FROM ({samples})")
    return "FROM _store.assembling"


def is_among(samples: str) -> str:
    return "true" if samples == ALL_SAMPLES else f"sample_id IN ({samples})"


def _may_replace_a_default(holders: Sequence[str], touched: str) -> str:
    """The samples with complete rows of which one may have measured what another took from the defaults."""
    held = [name for each in ASSEMBLED if not each.is_opt_in for name in properties_of(each)]
    shared = "|".join(sorted({name for name in held if held.count(name) > 1}))
    rows = " UNION ALL ".join(
        f"SELECT sample_id, '{name}' AS holder, assumed_inputs, assembled FROM _store.{name}"
        for name in holders
    )
    return f"""SELECT sample_id FROM ({rows}) WHERE {is_among(touched)} GROUP BY sample_id
        HAVING min(assumed_inputs) <> max(assumed_inputs) OR bool_or(assembled)
            OR (min(holder) <> max(holder) AND bool_or(regexp_matches(assumed_inputs, '{shared}')))"""


def determinations_of(connection: Connection, samples: str) -> Iterator[Frame[Determinations]]:
    """Current or not, in pieces that never divide a sample. `samples` come from `choose`."""
    holders = [
        each for each in (PARTIAL_INPUTS, *HOLDERS) if _has(connection, each.name, "assembled IS NULL")
    ]
    dtypes = {name: dtype_of(name) for name in DESCRIPTION} | dict(schema_of(Determinations))
    filled = [*_ALWAYS, *sorted(_in_use(connection, holders) & dtypes.keys() - {*_ALWAYS})]
    query = f"""SELECT {", ".join(f"{_SELECTED.get(name, name)} AS {name}" for name in filled)}
        FROM _store.{"all" if samples == ALL_SAMPLES else "assembling"}_determinations d
        WHERE d.holder IN {("", *(each.name for each in holders))} ORDER BY sample_id"""
    properties = pl.Series("property", PROPERTIES, pl.Enum(PROPERTIES))
    for piece in stream_whole_samples(connection, query, "sample_id", _PIECE_ROWS) if holders else ():
        absent = (pl.lit(None, dtype).alias(name) for name, dtype in dtypes.items() if name not in filled)
        yield piece.with_columns(*absent, properties.gather(piece["property"]))


def _in_use(connection: Connection, holders: Sequence[Calculation]) -> set[str]:
    """The columns of `all_determinations` that may hold something."""
    used = {name for each in holders for name in filled_columns(connection, each.name)}
    (testers,) = records(
        connection, "SELECT count(lab) AS lab_no, count(operator) AS operator_no FROM _store.testers"
    )
    used |= {name for name, count in testers.items() if count}
    if any(name.endswith("_below_limit") for name in used):
        used.add("below_limit")
    if any(each is not PARTIAL_INPUTS for each in holders):
        used.add("holder")
    if _has(connection, "standings"):
        used |= {"end_reason", "sheet", *DESCRIPTION}
    return used


def has_remarks(connection: Connection) -> bool:
    return _has(connection, "findings", "from_reading") or _has(connection, "standings")


def resent_with_faults(connection: Connection) -> Frame[Remarks]:
    """For the determinations that a later file gave again in a row that was rejected."""
    if not _has(connection, "faults", _REJECTED_ALONE):
        return empty(Remarks)
    return fetch(
        connection,
        f"""SELECT measurement_id AS determination_id, NULL::VARCHAR AS input, 'POSSIBLE_CORRECTION' AS code,
            'warning' AS severity, words AS message FROM ({rejected_again(PARTIAL_INPUTS)})""",
    )


def remarks_on(connection: Connection, ids: pl.Series) -> Frame[Remarks]:
    return fetch_for(
        connection,
        """SELECT measurement_id AS determination_id, input, code, severity, message FROM _store.findings
        WHERE from_reading AND code <> 'CONVERTED_INPUT'
        UNION ALL
        SELECT measurement_id, NULL, 'AMENDED', 'note', 'an input ' || amended
        FROM _store.standings WHERE amended IS NOT NULL
        UNION ALL
        SELECT measurement_id, NULL, 'POSSIBLE_CORRECTION', 'warning', possible_correction
        FROM _store.standings WHERE possible_correction IS NOT NULL""",
        ids,
        "determination_id",
    )


def missing_from_source(connection: Connection) -> pl.DataFrame:
    """`measurement_id`, and whether it `is_replaced` by a row with its lab, operator or date mended."""
    return fetch(connection, "SELECT measurement_id, is_replaced FROM _store.missing")


def files_by_id(connection: Connection) -> pl.DataFrame:
    """Row n has the `rank` and `path_no` of file n."""
    return fetch(
        connection,
        """SELECT row_number() OVER (ORDER BY rank_ns, source_file, file_id)::INTEGER AS rank,
            min(file_id) OVER (PARTITION BY source_file) AS path_no
        FROM range((SELECT max(file_id) + 1 FROM _store.files)) ids(id) LEFT JOIN _store.files ON file_id = id
        ORDER BY id""",
    )
