from contextlib import closing

import duckdb
import pytest

from warehouse.connections import open_for_writing, scalar
from warehouse.layout.migrating import FORMAT_VERSION, MIGRATIONS, migrate


@pytest.fixture
def script(tmp_path):
    def write(sql):
        path = tmp_path / "next.sql"
        path.write_text(sql)
        return [*MIGRATIONS, path]

    return write


def test_migrations_are_numbered_without_gaps():
    assert [int(path.name[:4]) for path in MIGRATIONS] == list(range(1, FORMAT_VERSION + 1))


def test_a_migration_is_applied_once(tmp_path, script):
    migrations = script("CREATE TABLE _store.later AS SELECT 1 AS n")
    with closing(open_for_writing(tmp_path / "a.duckdb")) as connection:
        migrate(connection)
        migrate(connection, migrations)
        migrate(connection, migrations)
        assert scalar(connection, "SELECT format_version FROM _store.state") == FORMAT_VERSION + 1
        assert scalar(connection, "SELECT count(*) FROM _store.later") == 1


def test_a_migration_that_fails_leaves_the_earlier_format_whole(tmp_path, script):
    with closing(open_for_writing(tmp_path / "a.duckdb")) as connection, pytest.raises(duckdb.Error):
        migrate(connection, script("DROP TABLE _store.files; SELECT error('halfway')"))
    with closing(open_for_writing(tmp_path / "a.duckdb")) as connection:
        assert scalar(connection, "SELECT format_version FROM _store.state") == FORMAT_VERSION
        assert scalar(connection, "SELECT count(*) FROM _store.files") == 0
