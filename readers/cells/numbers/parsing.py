"""Read the number cells that a plain cast cannot: `<0.1`, `850,5`, `۸/۸۸`, `10 ppm`, `N/A`."""

from collections.abc import Sequence

import polars as pl

from readers.advice import advised, each_advised
from readers.cells.numbers.marks import NOT_DETECTED, UNKNOWN_QUALIFIER, undressed
from readers.cells.text import BLANKS, error_reason, read_as_setting
from schemas.messages import coded, message

# Put before a value when a `<` in a column of its own could belong to it or to its neighbour.
UNSURE_SIGN = "<? "

_PARTS = (
    r"^(?<sign>[<>])? ?(?<digits>[+-]?[.,٫]?\d(?:[.,٫/' ]?\d)*\.?)(?<power>[eE][+-]?\d+)?"
    r" ?(?<unit>[^\d<>.,/+-].*)?$"
)
_WITH_POINT = r"^[+-]?(?:\d*|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d{0,2}(?:[ ']\d{3})+)(?:[.٫]\d*)?$"
_WITH_COMMA = r"^[+-]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+|[1-9]\d{0,2}(?:[ ']\d{3})+)(?:,\d+)?$"


def dissect(texts: pl.Series, marks: Sequence[str]) -> pl.DataFrame:
    """For each distinct `text`: `below`, `above`, `unit`, any `reason`, and its value by each decimal mark.

    `by_point`, `by_comma` and `by_slash` are null where that mark gives no number. A blank has none of them,
    and nor has a word such as `Nil`, which is `below`. What `undressed` took off is there too.
    """
    digits, power, cell = pl.col("digits"), pl.col("power").fill_null(""), pl.col("plain")
    is_undetected = cell.str.contains(f"(?i)^(?:{NOT_DETECTED})[*]*$")

    def value(shape: str, grouping: str, mark: str) -> pl.Expr:
        bare = digits.str.replace_all(grouping, "").str.replace(mark, ".")
        number = (bare + power).cast(pl.Float64, strict=False)
        return pl.when(digits.str.contains(shape) & number.is_finite()).then(number)

    return (
        undressed(texts, marks)
        .lazy()
        .with_columns(parts=pl.col("number").str.extract_groups(_PARTS))
        .unnest("parts")
        .with_columns(
            by_point=value(_WITH_POINT, "[, ']", "٫"),
            by_comma=value(_WITH_COMMA, "[. ']", ","),
            by_slash=value(r"^[+-]?\d+/\d+$", " ", "/"),
        )
        .select(
            "text",
            "unit",
            "condition",
            "spare_unit",
            "is_marked",
            "has_relative_error",
            "by_point",
            "by_comma",
            "by_slash",
            has_point=digits.str.contains(".", literal=True),
            may_be_grouped=digits.str.contains(r"^[1-9]\d{0,2}/\d{3}$").fill_null(False),
            below=pl.col("sign").eq_missing("<") | is_undetected,
            above=pl.col("sign").eq_missing(">")
            & pl.coalesce("by_point", "by_comma", "by_slash").is_not_null(),
            reason=pl.when(~is_undetected).then(_reason(cell)),
        )
        .collect()
    )


def _reason(cell: pl.Expr) -> pl.Expr:
    has_value = pl.coalesce("by_point", "by_comma", "by_slash").is_not_null()
    unsure = advised(
        coded("unsure_qualifier"),
        'name its column, as in qualifiers = { sulfur_mass_pct = "Flag" } in a [[source]] profile',
    )
    text = _short(cell)
    if_it_recurs = message("if_it_recurs", setting=read_as_setting(text, ""))
    problem = (
        pl.when(cell.str.starts_with(UNSURE_SIGN.strip()))
        .then(pl.lit(unsure))
        .when(cell.str.starts_with(">"))
        .then(each_advised(message("above_test_range", text=text), "the test must be repeated"))
        .when(~has_value & ~cell.str.to_lowercase().is_in(BLANKS))
        .then(each_advised(message("not_a_number", text=text), if_it_recurs))
    )
    return pl.coalesce(qualifier_reason(cell), error_reason(cell), problem)


def qualifier_reason(cell: pl.Expr) -> pl.Expr:
    """Why a value with a qualifier that is not understood cannot be read; null for other cells."""
    opening, closing = UNKNOWN_QUALIFIER
    word = cell.str.extract(f"^{opening}(.*?){closing.strip()}")
    advice = message("map_the_qualifier", setting=read_as_setting(word, "="))
    return each_advised(message("unknown_qualifier", text=word), advice)


def _short(cell: pl.Expr) -> pl.Expr:
    return pl.when(cell.str.len_chars() > 40).then(cell.str.head(40) + "…").otherwise(cell)
