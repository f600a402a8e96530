"""Checking a schedule, before any server is started for it."""

import datetime
import zoneinfo
from dataclasses import dataclass
from difflib import get_close_matches

import tzlocal
from cronsim import CronSim, CronSimError

from flows.errors import UsageError

_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
}


@dataclass(frozen=True)
class Schedule:
    cron: str
    timezone: str

    def next_run(self) -> datetime.datetime:
        return next(CronSim(self.cron, datetime.datetime.now(zoneinfo.ZoneInfo(self.timezone))))


def checked_schedule(cron: str, timezone: str | None) -> Schedule:
    schedule = Schedule(_SHORTHANDS.get(cron, cron), _checked_zone(timezone or _local_zone()))
    try:
        # A sixth field would be taken for the seconds, and shift the other five.
        if len(schedule.cron.split()) != 5:
            raise CronSimError("it must have five fields")
        schedule.next_run()
    except (CronSimError, StopIteration) as error:
        raise UsageError(
            f"--cron {cron!r} is not a schedule ({str(error).lower() or 'it never comes due'}); "
            "give minute, hour, day, month and weekday, such as '0 2 * * *'"
        ) from None
    return schedule


def _local_zone() -> str:
    try:
        name = tzlocal.get_localzone_name()
    except (LookupError, ValueError, OSError):
        name = None
    if not name:
        raise UsageError("this machine's time zone has no name; give one, such as --timezone Asia/Tehran")
    return name


def _checked_zone(name: str) -> str:
    known = zoneinfo.available_timezones()
    if name not in known:
        nearest = "".join(f"; did you mean {zone}?" for zone in get_close_matches(name, known, n=1))
        raise UsageError(f"--timezone {name!r} is not a time zone such as Asia/Tehran{nearest}")
    return name
