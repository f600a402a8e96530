"""`assayline properties`."""

import json
import re
import shutil
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields

import polars as pl

from assayline.cli.property_entries import BUILT_IN, CALCULATED, CONFIGURED, OWN, Entry, entries_of
from flows.errors import Exit, UsageError
from flows.job import configuration
from readers.titles.vocabulary import vocabulary_for
from reporting.exports.text_formats import csv_text
from reporting.terminal import plain
from reporting.terminal.column_widths import lay_out_within
from schemas.configuration.errors import suggestion
from schemas.configuration.settings import Config
from schemas.spelling import squash
from schemas.units import base_of, column_of

_SECTIONS = {
    BUILT_IN: "Built in",
    CALCULATED: "Calculated by the standard methods",
    CONFIGURED: "Built in, with the lab's settings",
    OWN: "The lab's own",
}
_NAME_WIDTH, _METHODS_WIDTH, _KEY_WIDTH, _NARROWEST = 30, 18, 11, 70
_SHORTEST_PART = 3
_NEXT = "\nTitles, units, range, r and R:  assayline properties flash"


def properties(arguments: Namespace) -> Exit:
    config = configuration(arguments.config)
    entries = entries_of(config)
    if arguments.name is not None:
        entries = _matching(arguments.name, entries, config)
    width = max(shutil.get_terminal_size().columns, _NARROWEST) - 1
    if arguments.format == "json":
        print("[\n" + ",\n".join(json.dumps(asdict(each), ensure_ascii=False) for each in entries) + "\n]")
    elif arguments.format == "csv":
        sys.stdout.write(_as_csv(entries))
    elif arguments.name is not None:
        print("\n\n".join("\n".join(_details(each, width)) for each in entries))
    else:
        print("\n\n".join(_sections(entries, width)), flush=True)
        print(_NEXT, file=sys.stderr)
    return Exit.DONE


def _matching(text: str, entries: Sequence[Entry], config: Config) -> list[Entry]:
    """The property of that name; or the one that a file's title would give, and those that hold the text."""
    if named := [each for each in entries if each.name == text]:
        return named
    key, meaning = squash(text), vocabulary_for(config.reading_of("")).recognised(text)
    read = column_of(meaning.quantity, meaning.unit) if meaning and not meaning.objection else None

    def holds(entry: Entry) -> bool:
        """From the start of a word, so that `ash` finds no flash point."""
        names = (entry.name, entry.label, entry.persian or "", *entry.titles, *entry.methods)
        ends = [squash(name[word.start() :]) for name in names for word in re.finditer(r"[^\W_]+", name)]
        return any(end.startswith(key) if len(key) >= _SHORTEST_PART else end == key for end in ends)

    found = [
        each for each in entries if (read and each.name in (read, base_of(read))) or (key and holds(each))
    ]
    if not found:
        names = [each.name for each in entries]
        nearest = suggestion(text.lower(), names)
        advice = nearest if nearest.endswith("?") else "`assayline properties` lists them all"
        raise UsageError(f"no property has {text!r} in its name, titles or methods; {advice}")
    return sorted(found, key=lambda each: each.name != read)


def _sections(entries: Sequence[Entry], width: int) -> Iterator[str]:
    """The lab's come last, where they stay on the screen."""
    widths = (_NAME_WIDTH, width - _NAME_WIDTH - _METHODS_WIDTH - 4, _METHODS_WIDTH)
    for origin, title in _SECTIONS.items():
        rows = [
            (each.name, _in_brief(each), ", ".join(each.methods)) for each in entries if each.origin == origin
        ]
        if rows:
            yield "\n".join([title, *lay_out_within(("name", "what it is [unit]", "methods"), rows, widths)])


def _in_brief(entry: Entry) -> str:
    form = entry.reported_unit or entry.unit or " ".join(entry.classes) or "text" * (entry.kind == "text")
    return entry.label + f" [{form}]" * bool(form) + f" = {entry.formula}" * bool(entry.formula)


def _details(entry: Entry, width: int) -> Iterator[str]:
    unit, own = (f" {each}" if each else "" for each in (entry.unit, entry.reported_unit or entry.unit))
    facts = {
        "called": entry.label,
        "in Persian": entry.persian,
        "kind": "text" if entry.kind == "text" else None,
        "classes": ", ".join(entry.classes) + " (best first)" * bool(entry.classes),
        "unit": f"{entry.reported_unit}; in the views{unit}" if entry.reported_unit else entry.unit,
        "also reads": ", ".join(each for each in entry.accepted_units if each != entry.unit),
        "possible": entry.min is not None and f"{entry.min:,.10g} to {entry.max:,.10g}{unit}",
        "rounded to": entry.rounding,
        "methods": ", ".join(entry.methods),
        "formula": entry.formula,
        **{f"{key},{own}".rstrip(","): getattr(entry, key) for key in ("r", "R", "U")},
        "titles": "; ".join(entry.titles),
    }
    yield plain(f"{entry.name}: {_SECTIONS[entry.origin].lower()}")
    rows = [(key, value) for key, value in facts.items() if value]
    keys = max(_KEY_WIDTH, *(len(key) for key, _ in rows))
    yield from (f"  {line}" for line in lay_out_within(None, rows, (keys, width - keys - 4)))


def _as_csv(entries: Sequence[Entry]) -> str:
    names = [each.name for each in fields(Entry)]
    rows = [
        [("; ".join(cell) or None) if isinstance(cell, tuple) else cell for cell in asdict(each).values()]
        for each in entries
    ]
    return (
        ",".join(names)
        + "\n"
        + csv_text(pl.DataFrame(rows, names, orient="row", infer_schema_length=None), "\n")
    )
