"""An empty database with all its views. Laying one out takes seconds, so the user's cache keeps a copy."""

import hashlib
import tempfile
import time
import zlib
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

import duckdb
import platformdirs

from warehouse.connections import open_for_writing
from warehouse.layout.install import bring_up_to_date

_KEPT_SECONDS = 30 * 86_400


def write_blank(path: Path) -> None:
    """The cache holds no data, and is only a short cut: one that is missing or damaged costs time alone."""
    cached = platformdirs.user_cache_path("assayline", appauthor=False) / f"blank-{_source_digest()}.zlib"
    try:
        content = zlib.decompress(cached.read_bytes())
    except (OSError, zlib.error):
        with closing(open_for_writing(path)) as connection:
            bring_up_to_date(connection)
            connection.execute("CHECKPOINT")
        with suppress(OSError):
            _keep(zlib.compress(path.read_bytes(), 1), cached)
    else:
        path.write_bytes(content)


def _keep(content: bytes, cached: Path) -> None:
    cached.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=cached.parent, prefix="blank-", delete=False) as draft:
        draft.write(content)
    Path(draft.name).replace(cached)
    for other in cached.parent.glob("blank-*"):
        if time.time() - other.stat().st_mtime > _KEPT_SECONDS:
            other.unlink()


@cache
def _source_digest() -> str:
    """Of everything that the layout follows from, since a lab may add a method of its own."""
    digest, root = hashlib.sha256(duckdb.__version__.encode()), Path(__file__).parents[2]
    for package in ("schemas", "transforms", "warehouse"):
        for path in sorted((root / package).rglob("*.*")):
            if path.suffix in (".py", ".sql", ".toml"):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:24]
