"""A result, a measured value or a judged one, in the figures and unit in which it is printed."""

from dataclasses import dataclass, replace
from decimal import Decimal

from reporting.documents import Record
from reporting.layout.text import Span, formula, span, styled
from reporting.locales.figures import figure, number, with_unit
from reporting.locales.readings import padded, reading, shortened
from reporting.locales.speech import say
from reporting.properties import Conversion, in_use
from transforms.catalogue import DELIVERY

_BOUNDS = ("min", "max", "above", "below")


@dataclass(frozen=True)
class Value:
    # Null where there is no value.
    figures: str | None
    unit: str | None = None
    uncertainty: str = ""
    # A class or a text, which keeps its own direction.
    is_text: bool = False

    def __str__(self) -> str:
        return with_unit(self._with_uncertainty, self.unit) if self.figures else ""

    @property
    def _with_uncertainty(self) -> str:
        return " ± ".join(filter(None, (self.figures, self.uncertainty)))

    @property
    def bare(self) -> "Value":
        return replace(self, uncertainty="")

    def shown(self, *, is_valid: bool) -> Span:
        """A figure that is not valid stands in brackets, so that it stays marked when it is copied."""
        if self.figures is None:
            return say("no value")
        figures = self._with_uncertainty
        value = styled("strong", figures) if is_valid else styled("suspect", f"[{figures}]")
        return formula(value, " ", self.unit) if self.unit else span(value)


def result_value(result: Record, uncertainty: float | None = None) -> Value:
    """Of a row of `result_details` or `final_results`. `uncertainty` is the one that the lab gives it."""
    conversion = in_use().conversion(result["quantity"], result["unit"])
    value = _rounded(result["value"], result["decimals"], conversion)
    if value.figures and result["uncertainty"] is not None:
        return replace(value, uncertainty=figure(result["uncertainty"], result["decimals"]))
    return _with_uncertainty(value, uncertainty, conversion)


def measured_value(row: Record, *, converts: bool = True) -> Value:
    """Of an observation, or of a row of `final_values` or `conformance`."""
    if row.get("text") is not None:
        return Value(row["text"], is_text=True)
    if row["value"] is None and row.get("measured_property"):
        # A content by volume stays so while no density converts it.
        name = row["measured_property"]
        row = row | {"property": name, "value": row["measured_value"], "unit": in_use().unit(name)}
    name = row["property"]
    conversion = in_use().conversion(name, row["unit"]) if converts else Conversion(row["unit"])
    if row["value"] is None:
        return Value(None, conversion.unit)
    value = conversion.value(row["value"])
    bounds = [conversion.value(row[each]) for each in _BOUNDS if row.get(each) is not None]
    figures = reading(
        value if name == DELIVERY else shortened(value, bounds),
        name,
        conversion.unit,
        qualifier=row.get("qualifier") or "<" * bool(row.get("below_limit")),
        specification=row.get("specification"),
        is_mean=row.get("n", 1) > 1,
    )
    return _with_uncertainty(Value(figures, conversion.unit), row.get("uncertainty"), conversion)


def judged_value(limit: Record, *, converts: bool = False) -> Value:
    """Of a row of `conformance`: in the limit's unit, unless it `converts` that to the lab's."""
    # A meter's own uncertainty is told by its result.
    limit = limit | {"uncertainty": None} if limit["result_ids"] else limit
    if limit["value"] is None or limit["decimals"] is None:
        return measured_value(limit, converts=converts)
    unit = limit["unit"]
    conversion = in_use().conversion(limit["property"], unit) if converts else Conversion(unit)
    return _rounded(limit["value"], limit["decimals"], conversion)


def certified_value(limit: Record) -> Value:
    """The figure that a limit judged, with its uncertainty. A series that exceeds r has none."""
    if limit["reason"] == "repeatability exceeded":
        return Value(None, limit["unit"])
    value, column = judged_value(limit).bare, in_use().catalogue.properties.get(limit["property"])
    is_plain_mean = limit["n"] > 1 and limit["value"] and not limit["qualifier"] and limit["decimals"] is None
    has_own = in_use().rounding(limit["property"], limit["specification"])
    if value.figures and is_plain_mean and not has_own and column and column.significant_digits:
        # A mean was rounded to the catalogue's digits, and keeps its zeros.
        places = column.significant_digits - 1 - Decimal(str(limit["value"])).adjusted()
        value = replace(value, figures=padded(value.figures, places))
    return _with_uncertainty(value, limit["uncertainty"], Conversion(limit["unit"]))


def _rounded(value: float | None, decimals: int, conversion: Conversion) -> Value:
    if value is None:
        return Value(None, conversion.unit)
    if not conversion.is_needed:
        return Value(figure(value, decimals), conversion.unit)
    figures = number(shortened(conversion.value(value)))
    return Value(padded(figures, conversion.places(decimals)), conversion.unit)


def _with_uncertainty(value: Value, uncertainty: float | None, conversion: Conversion) -> Value:
    """Add it to two significant digits, and to no fewer places than the value has."""
    if not value.figures or not uncertainty:
        return value
    size = conversion.difference(uncertainty)
    places = max(len(value.figures.partition(".")[2]), 1 - Decimal(str(size)).adjusted())
    return replace(value, uncertainty=figure(size, places))
