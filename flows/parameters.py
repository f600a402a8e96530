"""The flows' parameters: their descriptions for Prefect's UI, and the checks that every caller gets."""

import datetime
import re
from pathlib import Path
from typing import Annotated

from pydantic import Field

from flows.days import typed_day
from flows.errors import UsageError
from flows.stages.plan.date_ranges import DateRange

Paths = Annotated[
    list[Path],
    Field(min_length=1, description="Files, folders or zips, on a disk or a mounted share. Not URLs."),
]
Database = Annotated[Path, Field(description="The DuckDB file. Its folder must exist.")]
ConfigFile = Annotated[
    Path | None, Field(description="The configuration. Without it, assayline.toml is used if it is there.")
]
WaitSeconds = Annotated[
    float, Field(ge=0, description="How long to wait for another run on this database to finish.")
]
Retries = Annotated[
    int,
    Field(ge=0, description="How often to try again after a fault that may pass, such as an absent share."),
]
RetryDelaySeconds = Annotated[
    float, Field(ge=0, description="The wait before the first retry. It doubles each time.")
]
# Text is left as it is, since as a date Solar Hijri 1404-01-01 would be AD 1404, and 1404-02-31 no day.
Since = Annotated[
    str | datetime.date | None,
    Field(description="Only tests on or after this day: 2026-03-21, or Solar Hijri 1405/01/01."),
]
Until = Annotated[str | datetime.date | None, Field(description="Only tests on or before this day.")]
Dask = Annotated[
    str | None, Field(description="Read the files on a Dask cluster: its scheduler's address, or 'local'.")
]

# A path keeps only one of a URL's two slashes. One letter before the colon is a drive.
_SCHEME = re.compile(r"[a-z][a-z0-9+.-]+:", re.IGNORECASE)


def refuse_urls(*paths: Path | None) -> None:
    for path in filter(None, paths):
        if path.parts and _SCHEME.fullmatch(scheme := path.parts[0]) and not path.exists():
            # The rest of it is not shown, since it may hold a password.
            raise UsageError(
                f"{scheme}//… is a URL, and Assayline works only with files and folders; "
                "mount it or sync it to a folder, and give that folder's path"
            )


def date_range(since: Since, until: Until) -> DateRange:
    first, last = (None if day in (None, "") else typed_day(str(day)) for day in (since, until))
    if first and last and first > last:
        raise UsageError(f"--since {first} is after --until {last}")
    return DateRange(first, last)
