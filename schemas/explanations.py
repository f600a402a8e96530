"""Say in words what each column of a table was taken for."""

from schemas.column_plan import ColumnPlan
from schemas.columns import COLUMNS
from schemas.units import TWO_SCALES, column_of, family_of

_MAX_LISTED = 20


def explain_columns(plan: ColumnPlan, facts: dict[str, str]) -> list[str]:
    lines, unused = [], []
    for index, heading in enumerate(plan.headings):
        if index in plan.inputs:
            origin = f"column {str(heading)!r}"
            if heading.place == 0:
                origin = f"line '{heading.text}: {facts.get(heading.text)}' above the header"
            lines.append(f"{origin} is {_meaning(plan, index)}")
        elif index in plan.companions:
            lines.append(
                f"column {str(heading)!r} is read with {str(plan.headings[plan.companions[index]])!r}"
            )
        elif index in plan.roles and plan.role_index("property") is not None:
            lines.append(f"column {str(heading)!r} is each row's {plan.roles[index]}")
        elif index in plan.passed:
            lines.append(f"not used: {plan.passed[index][1]}")
        elif heading.text:
            unused.append(repr(str(heading)))
    if unused:
        more = f" and {len(unused) - _MAX_LISTED} more" if len(unused) > _MAX_LISTED else ""
        lines.append(f"other columns, not used: {', '.join(unused[:_MAX_LISTED])}{more}")
    return lines


def _meaning(plan: ColumnPlan, index: int) -> str:
    quantity, unit = plan.inputs[index].quantity, plan.inputs[index].unit
    name = quantity if quantity in TWO_SCALES and unit is None else column_of(quantity, unit)
    if unit is None:
        has_units = family_of(quantity).units and COLUMNS[column_of(quantity)].unit not in ("", "°API")
        return f"{name}, with no unit in its title" if has_units else name
    conversion = f", converted to {COLUMNS[name].unit}" if unit.factor != 1 else ""
    return f"{name}, in {unit.symbol}{conversion}"
