"""`assayline show`: one sample on one screen, with the ids that other commands take."""

import shutil
import textwrap
from argparse import Namespace
from collections.abc import Iterator

from assayline.cli.attention import require_upgrade
from flows.errors import Exit, UsageError
from reporting.documents import Record
from reporting.documents.sample.gathering import Selection
from reporting.documents.sample.limits import limits_text
from reporting.documents.sample.values import measured_value
from reporting.locales.names import label
from reporting.names import as_stored, nearest
from reporting.period import Period
from reporting.properties import stored_properties, using
from reporting.tables import print_table
from reporting.terminal import plain
from warehouse.connections import database_errors
from warehouse.queries.confined import confined
from warehouse.queries.sample import Dossier, dossier

_MOST_LINES = 8
_NO_BREAK = "\u00a0"
_TITLES = ("property", "lab", "day", "final value", "limit", "verdict", "readings [id]")
_CONFORMS = {True: "conforms", False: "does not conform", None: ""}


def show(arguments: Namespace) -> Exit:
    name, period = as_stored(arguments.sample), Period(arguments.since, arguments.until)
    with database_errors("show the sample"), confined(arguments.db) as connection:
        require_upgrade(connection)
        of_lab = Selection.typed(arguments.lab, period).of_lab
        found = dossier(connection, name, of_lab, period.since, period.until)
        if found is None:
            advice = nearest(connection, name, "SELECT sample_id FROM _store.rows WHERE sample_id <> ''")
            raise UsageError(f"there is no sample '{name}'" + (f"; {advice}" if advice else ""))
        with using(stored_properties(connection).in_units_of(found.verdicts)):
            _print_lines({"Sample": _heading(name, found)})
            _print_values(found)
            _print_lines(
                {
                    "Open": (f"[{item['item_id']}] {item['message']}" for item in found.items),
                    "Flags": (f"{each['names']}: {each['code']}: {each['message']}" for each in found.flags),
                    "Ended": map(_ended, found.ended),
                    "Decided": map(_decided, found.decisions),
                }
            )
    return Exit.DONE


def _print_lines(sections: dict[str, Iterator[str]]) -> None:
    for heading, lines in sections.items():
        shown = [*lines]
        if shown[_MOST_LINES + 1 :]:
            shown[_MOST_LINES:] = [f"and {len(shown) - _MOST_LINES:,} more"]
        for place, line in enumerate(shown):
            print(f"{'' if place else heading:<10}{plain(line)}")


def _heading(name: str, found: Dossier) -> Iterator[str]:
    for each in found.materials:
        days = dict.fromkeys(
            f"{each[key]:%Y-%m-%d}" for key in ("first_tested_at", "last_tested_at") if each[key]
        )
        told = (
            each["fuel_type"],
            each["customer"],
            each["lab"],
            "tested " + " to ".join(days) if days else "",
        )
        outcome = ", ".join(filter(None, (each["state"], _CONFORMS[each["conforms"]])))
        yield f"{', '.join(filter(None, (name, *told)))}: {outcome}"
    if not found.materials:
        yield name
    if names := dict.fromkeys(each["specification"] for each in found.verdicts):
        yield "held to " + "; ".join(names)
    if found.other_materials:
        yield f"other materials under this name: {found.other_materials:,}; --since and --until choose them"


def _print_values(found: Dossier) -> None:
    """A table of the limited properties in their order, and the others in running text if there are such."""
    sources = (found.verdicts, found.final_values, found.observations)
    keys = dict.fromkeys(_key(row) for rows in sources for row in rows)
    has_labs = len({lab for _, lab, _ in keys}) > 1
    has_days = len({key[:2] for key in keys}) < len(keys)
    rows, others = [], []
    for key in keys:
        limits, finals, readings = ([row for row in rows if _key(row) == key] for rows in sources)
        values = dict.fromkeys(map(_final, finals or [limit for limit in limits if limit["n"]]))
        cells = [
            str(label(key[0])),
            (key[1] or "") * has_labs,
            str(key[2] or "") * has_days,
            "; ".join(values),
        ]
        ids = ", ".join(f"{measured_value(each).figures} [{each['observation_id']}]" for each in readings)
        for limit in limits:
            rows.append([*cells, limits_text(limit), _verdict(limit), ids])
            cells, ids = [""] * len(cells), ""
        if not found.verdicts:
            rows.append([*cells, "", "", ids])
        elif not limits:
            ids = f"[{readings[0]['observation_id']}]" if len(readings) == 1 else ids and f"({ids})"
            others.append(plain(" ".join(filter(None, (*cells, ids)))).replace(" ", _NO_BREAK))
    if rows:
        used = [place for place, column in enumerate(zip(*rows, strict=True)) if any(column)]
        print_table([_TITLES[n] for n in used], [[row[n] for n in used] for row in rows])
    wrapped = textwrap.wrap(
        "; ".join(others), shutil.get_terminal_size((120, 24)).columns - 11, break_on_hyphens=False
    )
    for place, line in enumerate(wrapped):
        print(f"{'' if place else 'Other':<10}{line.replace(_NO_BREAK, ' ')}")


def _key(row: Record) -> tuple[str, str | None, object]:
    return row["property"], row["lab"], row["tested_on"]


def _final(row: Record) -> str:
    return str(measured_value(row)) or str(row["verdict"])


def _verdict(limit: Record) -> str:
    if limit["met_by"]:
        return f"met by {limit['met_by']}"
    is_against_its_word = limit["conforms"] is (limit["verdict"] == "marginal fail")
    if limit["verdict"].startswith("marginal") and is_against_its_word:
        return f"{limit['verdict']}, {_CONFORMS[limit['conforms']]}"
    if limit["conforms"] and limit["requirement"] == "report":
        return "reported"
    return f"none: {limit['reason']}" if limit["reason"] else str(limit["verdict"])


def _ended(row: Record) -> str:
    return f"{label(row['property'])} {measured_value(row)} [{row['observation_id']}]: {row['end_reason']}"


def _decided(row: Record) -> str:
    about = {
        "observation_id": f"reading [{row['observation_id']}]",
        "item_id": f"item [{row['item_id']}]",
        "report_number": f"report {row['report_number']}, revision {row['revision']}",
    }
    words = [
        f"{row['decided_at']:%Y-%m-%d %H:%M}" if row["decided_at"] else "",
        row["decided_by"],
        row["action"],
    ]
    words += [text for key, text in about.items() if row[key] is not None]
    words += [row["standing"] and f"({row['standing']})"]
    return ": ".join(filter(None, (" ".join(filter(None, words)), row["reason"])))
