"""The check of format 1's densities. At 50 °C, 960.0 kg/m³ gives 40.97 MJ/kg; taken as at 15 °C, 41.31."""

import gzip
import zipfile
from contextlib import closing

import duckdb

from tests.warehouse.test_released_formats import _as_release_1_loaded
from tests.warehouse.write_fixture import FORMATS, HEADER, KEPT


def test_neither_an_archive_nor_an_unreadable_temperature_hides_a_misread_density(lab):
    lab.database.write_bytes(gzip.decompress((FORMATS / "1.duckdb.gz").read_bytes()))
    header = HEADER.replace("density_15c_kg_m3", "Density,Density temperature")
    with closing(duckdb.connect(lab.database)) as connection:
        for name, celsius in (("unreadable", "warm"), ("packed", 50)):
            path = lab.write(
                f"{name}.csv", header + KEPT.replace("KEPT", name).replace("850", f"960,{celsius}")
            )
            _as_release_1_loaded(connection, path)
        # A file with a note is due to be read again in any case, for the rows that it did not give.
        connection.execute("UPDATE _store.files SET notes = 'a note' WHERE source_file = 'inbox/packed.csv'")
    with zipfile.ZipFile(lab.inbox / "archive.zip", "w") as archive:
        archive.write(path, path.name)
    path.unlink()
    lab.run(expect=3)
    theirs = "WHERE sample_id IN ('packed', 'unreadable')"
    assert lab.rows(f"SELECT sample_id, net_heat FROM heat_of_combustion {theirs}") == [("packed", 40.97)]
    assert lab.column(f"SELECT sample_id FROM rejected_rows {theirs}") == ["unreadable"]
