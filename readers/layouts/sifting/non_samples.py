"""Leave out the blanks, standards, rinses and checks that an instrument runs between its samples."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from readers.layouts.ledger import Ledger
from readers.layouts.stacking import Stack
from readers.shapes import Heading
from schemas.configuration.profiles import Profile
from schemas.spelling import folded, squash

_TYPE_TITLES = re.compile(
    r"(?:sample|specimen|measurement|run|analysis|injection|solution|determination)?(?:type|kind|class|role)|"
    r"type(?:of)?(?:sample|measurement|run)|category|smptype|نوع(?:نمونه|اندازهگیری)?"
)
_CHECKED = r"water|air|h2o|density|drift|system|instrument|daily|cell|cal|calibration|performance|sensitivity"
# Words are joined by single spaces. What a type column says, or a sample's name with at most a number.
_KINDS = {
    "a blank": (
        r"(?:(?:method|reagent|solvent|calibration|cal|instrument|system|boat|oil|water|lab) ?)?blanks?"
        r"(?: (?:run|value|test|check|oil|sample|determination))?|[ic]cb|(?:نمونه )?(?:شاهد|بلانک)"
    ),
    "a rinse": (
        r"(?:(?:water|solvent|toluene|acetone|ethanol|cell) )?"
        r"(?:rins(?:e|ing)|wash(?:out)?|flush|clean(?:ing)?)|"
        r"purge|conditioning|dummy|run in|warm ?up|شست ?و ?شو|[اآ]ب ?کشی"
    ),
    "a check of the instrument": (
        rf"(?:(?:{_CHECKED}) ?){{1,2}}(?:check|adjust(?:ment)?)|check (?:{_CHECKED})|adjustment|[ic]cv|"
        r"drift(?: monitor| correction)?|tit(?:er|re)(?: determination)?|"
        r"(?:di|distilled|deioni[sz]ed|(?:ultra ?)?pure) water|"
        r"[اآ]ب مقطر|(?:چک|کنترل|بررسی) (?:[اآ]ب|هوا|دستگاه)"
    ),
    "a standard": (
        r"(?:(?:cal|calib|calibration|check|water|sulfur|sulphur|density|low|mid|high) ?)?(?:std|standard)s?"
        r"(?: (?:check|low|mid|high))?|calib(?:rat(?:ion|or)|rant)?|benzoic acid|"
        r"(?:(?:نمونه|محلول) )?استاندارد|کالیبراسیون"
    ),
}
# With a longer number, these may as well be the prefix of a lab's sample ids.
_SHORT = {"a blank": "blk", "a standard": "cal", "a check of the instrument": "(?:air|check)"}
_AMOUNT = r"\d+(?: \d+)? ?(?:ppm|ppb|%|mg kg|mg l|mg g|ug g|wt ?%)"
_NUMBERED = rf"(?: ?(?:no |level |s)?(?:{_AMOUNT}|\d+(?: \d+)?)(?: [sh])?| [a-e])?"
_PATTERNS = {
    kind: rf"^(?:(?:{_AMOUNT} (?:[sh] )?)?(?:{pattern}){_NUMBERED}"
    + (rf"|{_SHORT[kind]}(?: ?\d\d?| ?{_AMOUNT})?)$" if kind in _SHORT else ")$")
    for kind, pattern in _KINDS.items()
}
# Two letters of each of those names.
_CLUE = r"(?i)bl|st|c[abchl]|ri|wa|fl|pu|du|ru|ad|ti|ai|be|cv|ni|[^\x00-\x7f]"
_A_SAMPLE = r"^(?:unknown|unk|sample|smp|specimen|routine|نمونه|مجهول|نمونه مجهول)$"
_A_CONTROL = r"(?:^| )(?:qc|qa|control|crm|lcs)(?:\d| |$)|کنترل کیف|نمونه کنترل"
_DENSITIES = {"density_15c_kg_m3", "observed_density_kg_m3", "api_gravity", "relative_density"}
_CONDITIONS = {"temperature", "density_temperature_c", "sample_temperature_c", "sample_mass_g", "replicate"}
_COFFEE = {"mass_before_g", "mass_after_g", "reading", "accuracy_pct"}
_MOST_NAMED = 8
_WAY_OUT = "not a sample; if it is one, list it under samples in a [[source]] profile"


def without_non_samples(
    stack: Stack, name: int | None, given: Mapping[str, pl.Expr], profile: Profile, ledger: Ledger
) -> Stack:
    """`name` indexes the sample ids. `given` says of each measured quantity whether a row's sample has it."""
    if name is None:
        return stack
    types = [index for index in type_columns(stack.headings) if index != name]
    cells, labels = stack.cells, [pl.col(str(index)) for index in (name, *types)]
    is_sound = pl.col("problem").is_null()
    if profile.not_samples:
        is_listed = is_sound & _is_listed(labels, profile.not_samples) & ~_is_listed(labels, profile.samples)
        cells = ledger.without(cells, pl.when(is_listed).then(pl.lit("the profile's not_samples lists it")))
    rows = cells.select("table", *labels, is_open=is_sound & ~_may_be_complete(given)).with_row_index("row")
    kinds = _kinds(rows.filter("is_open"), str(name), [str(index) for index in types])
    if not kinds.is_empty():
        kinds = kinds.filter(~_is_listed(labels, profile.samples))
        ledger.non_samples = kinds.select("table", name=pl.coalesce(labels))
        reasons = pl.repeat(None, cells.height, dtype=pl.String, eager=True)
        cells = ledger.without(cells, reasons.scatter(kinds["row"], kinds["kind"] + f", {_WAY_OUT}"))
    return replace(stack, cells=cells)


def notes_on_non_samples(ledger: Ledger) -> dict[int, str]:
    """By table. They give names and no row numbers, so that a summary tells one instrument's files once."""
    names = ledger.non_samples.unique().sort("table", "name").group_by("table", maintain_order=True)
    listed = ("'" + pl.col("name").head(_MOST_NAMED).str.head(40) + "'").str.join(", ")
    more = pl.when(pl.len() > _MOST_NAMED).then(pl.lit(" and more")).otherwise(pl.lit(""))
    return dict(names.agg(note="Left out, as blanks, standards or checks: " + listed + more).iter_rows())


def type_columns(headings: Sequence[Heading]) -> list[int]:
    """The indexes of the columns that may tell a blank or a standard from a sample."""
    return [index for index, heading in enumerate(headings) if _TYPE_TITLES.fullmatch(squash(heading.text))]


def names_a_run(name: pl.Expr) -> pl.Expr:
    """Whether an id is that of a blank, a standard or the like."""
    return _words(name).str.contains("|".join(_PATTERNS.values()))


def _may_be_complete(given: Mapping[str, pl.Expr]) -> pl.Expr:
    """Whether a row holds more than one instrument measures, and so may give a result by itself."""

    def has_any(quantities: set[str]) -> pl.Expr:
        return pl.any_horizontal(pl.lit(False), *(given[name] for name in given.keys() & quantities))

    with_density = has_any(_DENSITIES) & has_any(given.keys() - _DENSITIES - _CONDITIONS)
    with_heat = has_any({"measured_gross_heat_mj_kg"}) & has_any({"hydrogen_mass_pct"})
    return pl.lit(True) if given.keys() & _COFFEE else with_density | with_heat


def _kinds(rows: pl.DataFrame, name: str, types: Sequence[str]) -> pl.DataFrame:
    """Those of the rows that are not samples, with their `kind`."""
    if rows.is_empty():
        return rows
    # One quick search clears nearly every name, before any is folded.
    by_name = _kind_of(name, rows[name].filter(rows[name].str.contains(_CLUE)))
    by_type = {index: _kind_of(index, rows[index]) for index in types}
    kinds = {name: by_name, **by_type}
    if all(known[f"{column} kind"].is_null().all() for column, known in kinds.items()):
        return rows.clear()
    for column, known in kinds.items():
        rows = rows.join(known, on=column, how="left", maintain_order="left")
    kind = named = pl.col(f"{name} kind")
    for index in types:
        typed, is_sample = pl.col(f"{index} kind"), pl.col(f"{index} sample").fill_null(False)
        # Beside `Urgent` or `Premium`, the type `Standard` is a priority or a grade.
        is_of_runs = (is_sample | typed.is_in(("a blank", "a rinse")) | (named == typed)).any().over("table")
        # A standard that is run as an unknown is a control.
        untyped = pl.when(~is_sample | (kind != "a standard")).then(kind)
        kind = pl.coalesce(pl.when(is_of_runs | (typed == "a check of the instrument")).then(typed), untyped)
    is_control = pl.any_horizontal(_words(pl.col(column)).str.contains(_A_CONTROL) for column in kinds)
    return rows.with_columns(kind=kind).drop_nulls("kind").filter(~is_control.fill_null(False))


def _kind_of(column: str, texts: pl.Series) -> pl.DataFrame:
    """Each distinct text, with the kind of run that it names and whether it says that it is a sample."""
    words = pl.col("words").str
    kind = pl.coalesce(pl.when(words.contains(each)).then(pl.lit(kind)) for kind, each in _PATTERNS.items())
    known = texts.unique().to_frame().with_columns(words=_words(pl.col(column)))
    return known.select(
        column, kind.alias(f"{column} kind"), words.contains(_A_SAMPLE).alias(f"{column} sample")
    )


def _words(text: pl.Expr) -> pl.Expr:
    return folded(text).str.to_lowercase().str.replace_all(r"[^\p{L}\d%]+", " ").str.strip_chars()


def _is_listed(labels: Sequence[pl.Expr], patterns: Sequence[str]) -> pl.Expr:
    if not patterns:
        return pl.lit(False)
    plain = pl.select(folded(pl.lit(pl.Series(patterns))).str.escape_regex()).to_series()
    either = "|".join(plain).replace(r"\*", ".*").replace(r"\?", ".")
    return pl.any_horizontal(folded(label).str.contains(f"(?i)^(?:{either})$") for label in labels).fill_null(
        False
    )
