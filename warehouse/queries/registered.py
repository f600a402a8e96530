"""The samples that are registered and not tested, as a run's summary tells of them."""

from dataclasses import dataclass, field

from warehouse.connections import Connection


@dataclass(frozen=True)
class Registered:
    untested: int = 0
    # The latest of them, and some tested ids, each with the registered one that it may stand for.
    first: list[str] = field(default_factory=list)
    near_misses: list[tuple[str, str]] = field(default_factory=list)


def registered_samples(connection: Connection, examples: int) -> Registered:
    ((untested, first),) = connection.execute(
        f"""SELECT count(*), list(sample_id ORDER BY registered_on DESC, sample_id)[:{examples}]
        FROM _store.materials WHERE NOT is_tested"""
    ).fetchall()
    if not untested:
        return Registered()
    near = connection.execute(
        f"SELECT sample_id, near_miss FROM _store.near_misses ORDER BY ALL LIMIT {examples}"
    )
    return Registered(untested, first, near.fetchall())
