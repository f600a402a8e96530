"""A database that any release wrote opens whole, and can be carried on."""

import gzip
import hashlib
from contextlib import closing

import duckdb
import pytest

from reporting.documents.calibration.gathering import latest_calibration
from reporting.period import Period
from tests.support import thorough
from tests.warehouse.write_fixture import FORMATS, HEADER, KEPT, WITHDRAWN
from warehouse.connections import open_published
from warehouse.layout.migrating import FORMAT_VERSION

VIEWS = """SELECT table_name, string_agg('"' || column_name || '"', ', ') FROM information_schema.columns
    WHERE table_schema = 'main' GROUP BY 1"""


# Today's format needs no migration, and every other test opens it.
@pytest.fixture(params=[*range(1, FORMAT_VERSION), *thorough(FORMAT_VERSION)])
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


def _as_release_1_saw(connection, path, like, **differences):
    """Record the file as that release recorded the one named `like`."""
    status, name = path.stat(), f"inbox/{path.name}"
    differences |= {
        "file_id": connection.execute("SELECT max(file_id) + 1 FROM _store.files").fetchone()[0],
        "source_file": name,
        "disk_path": name,
        "sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
        "size_bytes": status.st_size,
    }
    connection.execute(
        f"""INSERT INTO _store.files SELECT * REPLACE ({", ".join(f"? AS {each}" for each in differences)})
        FROM _store.files WHERE source_file = ?""",
        [*differences.values(), like],
    )
    signature = f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"
    connection.execute("INSERT INTO _store.paths VALUES (?, ?)", [name, signature])
    return differences["file_id"]


def _as_release_1_loaded(connection, path):
    """It stored the density as at 15 °C, and nothing of the temperature."""
    file_id = _as_release_1_saw(connection, path, "inbox/repeat.csv", rows_repeated=0)
    connection.execute(
        """INSERT INTO _store.heat_part_0 BY NAME SELECT * REPLACE (
            (SELECT next_id FROM _store.state) AS measurement_id, ? AS file_id, ? AS sample_id,
            960 AS density_15c_kg_m3, 41.31 AS net_heat
        ) FROM _store.heat WHERE sample_id = 'KEPT'""",
        [file_id, path.stem],
    )
    connection.execute("UPDATE _store.state SET next_id = next_id + 1, settled_below = next_id + 1")


def test_files_that_format_1_refused_or_misread_are_read_again_and_the_run_says_so(lab):
    lab.database.write_bytes(gzip.decompress((FORMATS / "1.duckdb.gz").read_bytes()))
    header = HEADER.replace("density_15c_kg_m3", "Density,Temperature")
    temperatures = {"hot": 50, "moved": 50, "gone": 50, "grown": 50, "cool": 15, "cool grown": 15}
    contents = {
        name: header + KEPT.replace("KEPT", name).replace("850", f"960.0,{celsius}")
        for name, celsius in temperatures.items()
    }
    with closing(duckdb.connect(lab.database)) as connection:
        reason = "it fits no method: the nearest, D4868 heat of combustion lacks sulfur_mass_pct"
        path = lab.write("ash.csv", "sample_id,ash_mass_pct\nLATE,0.01\n")
        _as_release_1_saw(connection, path, "inbox/letter.txt", reason=reason)
        for name, content in contents.items():
            _as_release_1_loaded(connection, lab.write(f"{name}.csv", content))
    (lab.inbox / "gone.csv").unlink()
    (lab.inbox / "moved.csv").rename(lab.inbox / "archived.csv")
    for name in ("grown", "cool grown"):
        lab.write(f"{name}.csv", contents[name] + "NEXT,North,2026-04-02,1,850,15,0.1,0.05,0.01\n")
    lab.write("rest.csv", "sample_id,density_15c_kg_m3,sulfur_mass_pct,water_mass_pct\nLATE,850,0.1,0.05\n")

    def net_heats():
        found = dict(lab.rows("SELECT sample_id, list(net_heat) FROM heat_of_combustion GROUP BY 1"))
        return [found[name] for name in ("LATE", *temperatures)]

    summary = lab.run().err
    assert "1 file that fitted no method before this release: read again" in summary
    assert "2 files with densities at another temperature than 15 °C: read again" in summary
    # The fixture's own files are gone too.
    unchecked = summary.partition("gone or overwritten: ")[2].partition(". ")[0].split(", ")
    assert {f"inbox/{name}.csv" for name in temperatures} & {*unchecked} == {"inbox/gone.csv"}
    assert net_heats() == [[42.71], [40.97], [40.97], [41.31], [40.97], [41.31], [41.31]]

    summary = lab.run().err
    assert "read again" not in summary
    assert "could not be checked" not in summary
    lab.write("found.csv", contents["gone"])
    lab.run()
    assert net_heats()[3] == [40.97]


def test_a_certificate_says_what_it_said_before_the_upgrade(released):
    """Otherwise issuing it again would make a new revision."""

    def statements():
        with closing(open_published(released.database)) as connection:
            return latest_calibration(connection, "A", Period()).statements()

    before = statements()
    released.run()
    assert statements() == before
