"""Join to a cell what other columns say about it: a `<`, a unit, a detection limit or a time of day."""

from collections.abc import Container

import polars as pl

from readers.cells.numbers.marks import NOT_DETECTED
from readers.cells.numbers.parsing import UNSURE_SIGN
from readers.cells.text import BLANKS
from readers.layouts.stacking import Stack
from readers.titles.column_plan import ColumnPlan
from schemas.configuration.conventions import Conventions
from schemas.spelling import squash
from schemas.units import ALL_SPELLINGS

# A lone letter may be a grade or a status. Numbers and codes are many, and a unit's digits are only powers.
_NO_UNIT = r"^\s*\w?\s*$|^\s*\d|\d{4}|[5-9]"
_SIGN = r"^\s*(?:[<>]=?|[≤≥])\s*$"
_BELOW = rf"(?i)^(?:u|uj|lt|{NOT_DETECTED})$"


def joined_value(
    value: pl.Expr, qualifier: pl.Expr | None, unit: pl.Expr | None, limit: pl.Expr | None
) -> pl.Expr:
    """The cell as one would write it in a single column, such as `<10 mg/kg`."""
    text, mark, bound = (_filled(part) for part in (value, qualifier, limit))
    is_absent = text.str.contains(f"(?i)^(?:{NOT_DETECTED})$") | (
        text.is_null() & mark.str.contains(f"{_BELOW}|^<$")
    )
    is_below = mark.str.contains(_BELOW) & ~text.str.starts_with("<")
    is_signed = mark.str.contains(_SIGN) & ~text.str.starts_with(mark).fill_null(False)
    qualified = (
        pl.when(is_absent)
        .then(pl.coalesce("<" + bound.str.strip_prefix("<"), text, pl.lit("ND")))
        .when(is_below)
        .then("<" + text)
        .when(is_signed)
        .then(mark + text.fill_null(""))
        .when(mark.str.contains("(?i)^gt$"))
        .then(">" + text)
        .otherwise(value)
    )
    # A cell that goes on after its number may have a unit of its own, which comes first.
    # `#DIV/0!` stays as it is written, so that `read_as` can name it.
    with_unit = (
        pl.when(qualified.str.contains(r"^[^@]*\d\s*$"))
        .then(qualified + " " + _filled(unit))
        .when(qualified.str.contains(r"^[^#]*\d"))
        .then(qualified + " [" + _filled(unit) + "]")
    )
    return with_unit.fill_null(qualified)


def _filled(cell: pl.Expr | None) -> pl.Expr:
    if cell is None:
        return pl.lit(None, pl.String)
    text = cell.str.strip_chars()
    return pl.when(~text.str.to_lowercase().is_in(BLANKS)).then(text)


def with_companions(
    stack: Stack, plan: ColumnPlan, conventions: Conventions
) -> tuple[pl.DataFrame, dict[int, int]]:
    """The cells with their companions joined to them, and the column that each companion belongs to."""
    parts: dict[int, dict[str, pl.Expr]] = {}
    owners: dict[int, int] = {}
    for index in range(len(plan.headings)):
        if index not in plan.inputs and index not in plan.further:
            for owner, role, cell in _named_service(index, plan, conventions) or _services(
                index, stack, plan
            ):
                earlier = parts.setdefault(owner, {}).get(role)
                parts[owner][role] = (
                    cell if earlier is None or role == "value" else pl.coalesce(earlier, cell)
                )
                owners[index] = owner
    joined = {str(owner): _joined(pl.col(str(owner)), found) for owner, found in parts.items()}
    return stack.cells.with_columns(**joined), owners


def _joined(cell: pl.Expr, parts: dict[str, pl.Expr]) -> pl.Expr:
    if "time" in parts:
        lacks_time = ~cell.str.contains(r"\d:\d") | cell.str.contains(r"[ T]00:00:00(\.0+)?$")
        day = cell.str.replace(r"[ T]00:00:00(\.0+)?$", "")
        is_time = parts["time"].str.contains(r"^\s*\d\d?:\d\d") & cell.str.contains(r"\d")
        return pl.when(lacks_time & is_time).then(day + " " + parts["time"]).otherwise(cell)
    text = joined_value(
        parts.get("value", cell), parts.get("qualifier"), parts.get("unit"), parts.get("limit")
    )
    return pl.when(parts["unsure"]).then(UNSURE_SIGN + text).otherwise(text) if "unsure" in parts else text


def _named_service(index: int, plan: ColumnPlan, conventions: Conventions) -> list[tuple[int, str, pl.Expr]]:
    heading = plan.headings[index]
    return [
        (owner, "qualifier", pl.col(str(index)))
        for name, key in conventions.qualifiers
        if (squash(key) == squash(heading.text) if isinstance(key, str) else key == heading.place)
        and (owner := plan.index_like(name)) is not None
    ]


def _services(index: int, stack: Stack, plan: ColumnPlan) -> list[tuple[int, str, pl.Expr]]:
    """The columns that this one serves, each with the role and the cells that fill it."""
    cell, title, role = pl.col(str(index)), plan.headings[index].text, plan.roles.get(index)
    measured = list(plan.numbers())
    if role == "time":
        date = plan.index_of("tested_at")
        return [] if date is None else [(date, role, cell)]
    if index in plan.named_companions:
        named, owner = plan.named_companions[index]
        return [(owner, named, cell)] if named != "method" and owner in measured else []
    if role == "unit":
        return _unit_services(index, stack, plan)
    if index - 1 in measured and (units := _units_after(index, stack, plan)):
        return [(index - 1, "unit", pl.when(cell.is_in(units)).then(cell))]
    # A viscosity or an observed density takes no `<` from the input on its other side.
    measured = [each for each in measured if not plan.numbers()[each].is_added or _may_be_below(plan, each)]
    if role == "limit":
        left = [other for other in measured if other < index and index - other <= 3]
        return [(left[-1], role, cell)] if left else []
    beside = [other for other in (index - 1, index + 1) if other in measured]
    if not beside:
        return []
    services = []
    if role == "qualifier" or _has_sign(stack.column(index)):
        services = _qualifier_services(index, beside, plan)
    if not title and index - 1 in measured and _has_sign(stack.column(index - 1)):
        # One title over two columns: the sign stands under it, and the number beside.
        own = pl.col(str(index - 1))
        is_split = own.str.contains(_SIGN).any().over("table") & own.str.contains(_SIGN).fill_null(True)
        value, sign = pl.when(is_split).then(cell).otherwise(own), pl.when(is_split).then(own)
        services += [(index - 1, "value", value), (index - 1, "qualifier", sign)]
    return services


def _units_after(index: int, stack: Stack, plan: ColumnPlan) -> list[str]:
    """Those that a column of any title, such as `R1.Unit`, gives to a value on its left that has none."""

    def units(cells: pl.Series, known: Container[str]) -> list[str]:
        texts = cells.filter(~cells.str.contains(_NO_UNIT)).unique()
        return [text for text in texts if squash(text) in known]

    owner, before = plan.numbers()[index - 1], min(plan.numbers()) - 1
    known = {*owner.family.units, *owner.family.foreign}
    if owner.unit or not (found := units(stack.column(index), known)):
        return []
    # Where a unit precedes the first value, each may precede its own.
    if before >= 0 and units(stack.column(before), ALL_SPELLINGS):
        return []
    return found


def _may_be_below(plan: ColumnPlan, index: int) -> bool:
    return plan.numbers()[index].column.may_be_below_limit


def _has_sign(cells: pl.Series) -> bool:
    return bool(cells.filter(cells.str.len_bytes() < 6).str.contains(_SIGN).any())


def _qualifier_services(index: int, beside: list[int], plan: ColumnPlan) -> list[tuple[int, str, pl.Expr]]:
    cell, measured = pl.col(str(index)), list(plan.numbers())
    # A bare sign reads as `< 0.1`. A titled column follows the pattern of all the columns like it.
    if squash(plan.headings[index].text) in ("", "<", "<>"):
        return [(beside[-1], "qualifier", cell)]
    alike = [other for other, role in plan.roles.items() if role == "qualifier"] + [index]
    owners = [index + step for step in (-1, 1) if all(other + step in measured for other in alike)] or beside
    owners = [owner for owner in owners if _may_be_below(plan, owner)] or owners
    if len(owners) == 1:
        return [(owners[0], "qualifier", cell)]
    # An input is read the same whether or not its other neighbour is a known property.
    sure = [owner for owner in owners if owner in plan.inputs] * any(
        owner in plan.further for owner in owners
    )
    is_signed = cell.str.strip_chars().str.contains(f"{_SIGN}|{_BELOW}")
    return [(owner, "qualifier", cell) if owner in sure else (owner, "unsure", is_signed) for owner in owners]


def _unit_services(index: int, stack: Stack, plan: ColumnPlan) -> list[tuple[int, str, pl.Expr]]:
    """A bare `Unit` may be a refinery's, so it serves only where its cell is a unit of measure."""
    cell, measured = pl.col(str(index)), list(plan.numbers())
    spellings = {text: squash(text) for text in stack.column(index).drop_nulls().unique()}
    services: list[tuple[int, str, pl.Expr]] = []
    left = index - 1 - (plan.roles.get(index - 1) == "qualifier")
    beside = [left] if left in measured and not plan.numbers()[left].is_added else [left, index + 1]
    for owner in measured:
        family = plan.numbers()[owner].family
        if owner == left and plan.numbers()[owner].unit is None:
            known = ALL_SPELLINGS.union(family.units)
        elif owner in beside or plan.numbers()[owner].quantity == "volume":
            known = frozenset((*family.units, *family.foreign))
        else:
            continue
        if texts := [text for text, key in spellings.items() if key in known]:
            services.append((owner, "unit", pl.when(cell.is_in(texts)).then(cell)))
    return services
