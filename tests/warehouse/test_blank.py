from contextlib import closing

import platformdirs

from warehouse.connections import open_published
from warehouse.layout.blank import write_blank

OBJECTS = "SELECT schema_name, table_name, column_name, data_type, comment FROM duckdb_columns() ORDER BY ALL"


def test_a_blank_database_is_the_same_from_the_cache_a_damaged_one_or_none(tmp_path, monkeypatch):
    def made(name):
        write_blank(tmp_path / name)
        with closing(open_published(tmp_path / name)) as connection:
            return connection.execute(OBJECTS).fetchall()

    usual = made("usual")
    assert ("main", "results", "value") in {row[:3] for row in usual}
    folder = tmp_path / "cache"
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: folder)
    assert made("first") == usual
    (cached,) = folder.iterdir()
    assert made("second") == usual
    cached.write_bytes(cached.read_bytes()[:-9])
    assert made("damaged") == usual
    folder = cached / "not a folder"
    assert made("unwritable") == usual
