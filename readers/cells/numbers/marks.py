"""What stands around a number without changing it: `850.0*`, `850.0 ± 0.5`, `846.5 @ 20 °C`, `0.1 U`."""

import re
from collections.abc import Sequence

import polars as pl

from schemas.spelling import folded

NOT_DETECTED = (
    r"n\.? ?d\.?|n/d|not? detect(?:ed|able)|non-? ?detect(?:ed|able)?|undetect(?:ed|able)|"
    r"b\.?[dq]\.?l\.?|blo[dq]|nil\.?|traces?|tr\.?|absent|negligible|"
    r"(?:< ?|below )(?:the )?(?:l\.?o\.?[dqr]\.?|[mp]?[dqr]\.?l\.?|"
    r"(?:detection |reporting )?limit(?: of \w+)?)|"
    r"ناچ[یي]ز|جز[ئیي][یي]|ندارد|فاقد|عدم تشخ[یي]ص|غ[یي]ر ?قابل (?:تشخ[یي]ص|اندازه.?گ[یي]ر[یي])|"
    r"(?:< ?|ز[یي]ر |[كک]متر از )حد تشخ[یي]ص"
)
ESTIMATED = "J"
# These enclose a word from a column of qualifiers that is not understood, before its value.
UNKNOWN_QUALIFIER = ("«", "» ")
_SIGNS = {
    "−": "-",
    "–": "-",
    "،": ",",
    "٬": "'",
    "’": "'",
    "٪": "%",
    "کمتر از": "<",
    "less than": "<",
    "Less than": "<",
    "LT ": "<",
    "≤": "<",
    "≥": ">",
    "<=": "<",
    ">=": ">",
    "+/-": "±",
    "+-": "±",
}
# Digits and their separators, perhaps with a sign before them and one word after: nothing to take off.
_BARE = r"^<?[-\d.,٫/]+(?: (?:%|[a-z][a-z/³]+))?$"
_SUPERSCRIPT = "[⁰¹²³⁴-⁹]"
# A unit column gives its unit in square brackets to a cell that does not end in its number.
_SPARE_UNIT = r" \[([^\d\]@][^\]]+|[%gLlCFK])\]"
_BRACKETED_TEMPERATURE = r"(?i)[(\[] ?([-+]?\d[\d.,٫]* ?[°o]? ?[CFK]) ?[)\]]$"
_CONDITION = r"(?i) ?[(\[]?(?:@|\bat |در )(?: ?دمای)? ?([-+]?\d[^)\]]*)[)\]]?$"
_KNOWN_LIMIT = rf"(?i)^(?:{NOT_DETECTED}) ?(?:\( ?<? ?([^)]+?) ?\)|< ?(.+))$"
_DETECTED_BELOW = r"(?i)^(?:detected|present),? (?:but )?(?:<|below) ?([\d.,٫])"
_UNDETECTED = r"^<? ?([\d.,٫].*?[\d ]|\d) ?UJ?\b|^UJ? <?([\d.,٫])"
_UNCERTAINTY = r" ?\(?± ?[\d.,٫/]+"
_MARKS = (rf"{_UNCERTAINTY}\)", _UNCERTAINTY, r" ?[*†‡]+", r" ?[(\[](?:\d\d?|[abde*])[)\]]", "^[~≈] ?")


def undressed(texts: pl.Series, own_marks: Sequence[str]) -> pl.DataFrame:
    """For each distinct `text`: its `plain` form, and that as a bare `number` with any sign and unit.

    Also its `condition`, its `spare_unit`, whether it `is_marked`, and whether it `has_relative_error`.
    """
    cells = texts.unique().to_frame("text")
    is_bare = cells["text"].str.contains(_BARE)
    plain = folded(pl.col("text")).str.normalize("NFKC").str.replace_many(_SIGNS)
    bare = cells.filter(is_bare).with_columns(plain=plain)
    bare = bare.with_columns(number="plain", is_marked=False, has_relative_error=False)
    if is_bare.all():
        return bare.with_columns(condition=pl.lit(None, pl.String), spare_unit=pl.lit(None, pl.String))
    return pl.concat([_undressed(cells.filter(~is_bare), own_marks), bare], how="diagonal")


def _undressed(cells: pl.DataFrame, own_marks: Sequence[str]) -> pl.DataFrame:
    # Normalising would make 850.01 of 850.0¹. After a 10 it may be a power, which is not read.
    text = folded(pl.col("text")).str.replace(rf"(^|[^\d.,])10({_SUPERSCRIPT})", "${1}10^${2}")
    text = text.str.replace_all(rf"([\d ]){_SUPERSCRIPT}+", "${1}*")
    plain, dressed = pl.col("plain"), pl.col("dressed")
    number = dressed
    for mark in (*sorted(map(_escaped, own_marks), key=len, reverse=True), ESTIMATED):
        number = number.str.replace(rf"(\d| ){mark}( |$)", "${1}${2}")
    number = number.str.replace_all("|".join(_MARKS), "").str.strip_chars()
    return (
        cells.lazy()
        .with_columns(plain=text.str.normalize("NFKC").str.replace_many(_SIGNS))
        .with_columns(spare_unit=plain.str.extract(_SPARE_UNIT), dressed=plain.str.replace(_SPARE_UNIT, ""))
        .with_columns(dressed.str.replace(_BRACKETED_TEMPERATURE, "@ ${1}"))
        .with_columns(
            condition=dressed.str.extract(_CONDITION),
            dressed=dressed.str.replace(_CONDITION, "")
            .str.replace(_KNOWN_LIMIT, "<${1}${2}")
            .str.replace(_DETECTED_BELOW, "<${1}")
            .str.replace(_UNDETECTED, "<${1}${2}")
            .str.strip_chars(),
        )
        .with_columns(number=pl.when(dressed.str.contains(r"\d")).then(number).otherwise(dressed))
        .with_columns(
            is_marked=pl.col("number") != dressed,
            has_relative_error=dressed.str.contains(rf"\d{_UNCERTAINTY} ?%"),
        )
        .with_columns(pl.col("number").str.replace(r" ?%\)$", " %"))
        .drop("dressed")
        .collect()
    )


def _escaped(mark: str) -> str:
    return re.escape(mark.strip()).replace("\\ ", " ")
