"""A database that any release wrote opens whole, and can be carried on."""

import gzip
import hashlib
from contextlib import closing

import duckdb
import pytest

from tests.warehouse.write_fixture import FORMATS, HEADER, KEPT, WITHDRAWN
from warehouse.layout.migrating import FORMAT_VERSION

VIEWS = """SELECT table_name, string_agg('"' || column_name || '"', ', ') FROM information_schema.columns
    WHERE table_schema = 'main' GROUP BY 1"""


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def released(request, lab):
    lab.database.write_bytes(gzip.decompress((FORMATS / f"{request.param}.duckdb.gz").read_bytes()))
    lab.configure(lab.column("SELECT configuration FROM runs ORDER BY run_id")[-1])
    return lab


def test_every_view_column_and_row_survives_a_run(released):
    queries = {view: f"SELECT {columns} FROM {view} ORDER BY ALL" for view, columns in released.rows(VIEWS)}
    # The other views may depend on today's date, or have a row for the new run.
    lasting = {view: query for view, query in queries.items() if view not in ("runs", "expiries")}
    before = {view: released.rows(query) for view, query in lasting.items()}
    runs = released.rows(queries["runs"])
    assert len(before) > 15
    assert all(before.values())

    released.run()
    assert {view: released.rows(query) for view, query in lasting.items()} == before
    assert set(runs) < set(released.rows(queries["runs"]))
    released.rows(queries["expiries"])


def test_it_holds_the_standards_examples(released):
    released.run()
    values = dict(released.rows("SELECT sample_id, value FROM results"))
    examples = ("D3343-5.1", "D3343-5.2", "D2962-4.6", "LOT-1")
    assert [values[sample] for sample in examples] == [13.93, 13.94, 87_865, 9.6]


def test_new_files_meet_its_results_retractions_and_calibrations(released):
    released.write("corrected.csv", HEADER + KEPT.replace("850", "870") + WITHDRAWN, at=60)
    released.write(
        "lot.csv", "sample_id,tested_at,meter_id,reading,sample_temperature_c\nL,2026-04-01,A,9.6,25\n"
    )
    released.run()
    query = """SELECT sample_id, value, ended_at IS NULL FROM result_history
        WHERE sample_id IN ('KEPT', 'WITHDRAWN', 'L') AND quantity IN ('net_heat', 'moisture') ORDER BY ALL"""
    assert released.rows(query) == [
        ("KEPT", 42.47, True),
        ("KEPT", 42.71, False),
        ("L", 9.6, True),
        ("WITHDRAWN", 42.59, False),
    ]


def test_files_that_fitted_no_method_in_format_1_are_read_again_and_the_run_says_so(lab):
    lab.database.write_bytes(gzip.decompress((FORMATS / "1.duckdb.gz").read_bytes()))
    path = lab.write("ash.csv", "sample_id,ash_mass_pct\nLATE,0.01\n")
    status = path.stat()
    with closing(duckdb.connect(lab.database)) as connection:
        # What release 1 recorded of such a file.
        connection.execute(
            """INSERT INTO _store.files SELECT * REPLACE (
                99 AS file_id, 'inbox/ash.csv' AS source_file, 'inbox/ash.csv' AS disk_path, ? AS sha256,
                'it fits no method: the nearest, D4868 heat of combustion lacks sulfur_mass_pct' AS reason
            ) FROM _store.files WHERE source_file = 'inbox/letter.txt'""",
            [hashlib.sha256(path.read_bytes()).hexdigest()],
        )
        signature = f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"
        connection.execute("INSERT INTO _store.paths VALUES ('inbox/ash.csv', ?)", [signature])
    lab.write("rest.csv", "sample_id,density_15c_kg_m3,sulfur_mass_pct,water_mass_pct\nLATE,850,0.1,0.05\n")
    assert "1 file that fitted no method before this release: read again" in lab.run().err
    assert lab.column("SELECT net_heat FROM heat_of_combustion WHERE sample_id = 'LATE'") == [42.71]
    assert "read again" not in lab.run().err
