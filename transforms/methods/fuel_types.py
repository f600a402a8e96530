"""Families of fuel, recognised from the names that labs give them."""

from collections.abc import Collection

import polars as pl

from schemas.messages import message
from transforms.calculation import Rule
from transforms.scope import cited

# The first match wins: biodiesel is not diesel, nor is a distillate fuel oil a residual one.
_PATTERNS = {
    "non-hydrocarbon fuel": (
        r"\bbio|\bfame\b|\bb ?([6-9]|\d{2,3})\b|ethanol|alcohol|vegetable|بیو|زیست|اتانول|متانول|الکل"
    ),
    "crude oil": r"crude|bitumen|dilbit|synbit|condensate|asphalt|نفت ?خام|قیر|میعانات",
    "aviation gasoline": r"av ?gas|aviation (gasoline|petrol|spirit)|\b100 ?ll\b|بنزین ?هوا",
    "gasoline": r"gasoline|\bpetrol\b|mogas|naphtha|بنزین|نفتا",
    "pure hydrocarbon": (
        r"pure hydrocarbon|(prop|but|pent|hex|hept|oct|non|dec|cet)ane$|benzene|toluene|xylene|\blpg\b"
        r"|هیدروکربن خالص|بنزن|تولوئن|هگزان|هپتان"
    ),
    "jet fuel": r"\bjet|\bjp ?[4578]\b|\batk\b|avtur|aviation|\bجت\b|هواپیما",
    "kerosine": r"keros[ie]ne|نفت ?سفید|کروسین|کروزن",
    "diesel": (
        r"diesel|gas ?oil|distillate|\b(ulsd|mgo|mdo)\b|heating oil|gas turbine|\bno ?[12]\b"
        r"|گازو[ئی]+ل|نفت ?گاز|دیزل|توربین"
    ),
    "residual fuel": r"residual|fuel ?oil|furnace oil|mazo?ut|bunker|\b(h|i|vls|hs|ls)fo|مازوت|نفت ?کوره",
}
# The grades of ISO 8217, such as RMG 380 and DMA.
_MARINE_GRADES = {"diesel": r"\bdm[abxz]\b", "residual fuel": r"\brm[a-k] ?(\d|\b)"}
_FAMILIES = pl.Enum(list(_PATTERNS))

AVIATION = ("aviation gasoline", "jet fuel")
IS_MARINE_RESIDUAL = pl.col("fuel_type").str.contains(
    rf"(?i){_MARINE_GRADES['residual fuel']}|residual|bunker|marine fuel oil|\b(h|i|vls|hs|ls)fo|بانکر|کشتی"
)


def all_but(*families: str) -> list[str]:
    return [name for name in _PATTERNS if name not in families]


def with_fuel_family(rows: pl.DataFrame, *, marine_grades: bool = False) -> pl.DataFrame:
    """Add `fuel_family`: null where `fuel_type` is blank or not recognised."""
    names = rows["fuel_type"].drop_nulls().unique()
    if names.is_empty():
        return rows.with_columns(fuel_family=pl.lit(None, _FAMILIES))
    plain = (
        pl.col("fuel_type")
        .str.to_lowercase()
        .str.replace_many(["ي", "ك"], ["ی", "ک"])
        .str.replace_all(r"[\s\p{Cf}\p{P}]+", " ")
        # Neither what a fuel is free of nor what it was refined from is the fuel.
        .str.replace_all(r"\b(\w+ free|free (of|from) \w+|(no|without) (fame|bio\w*))\b", "")
        .str.replace(r" (refined )?from (oil sand|tar sand|shale|bitumen|crude).*", "")
        .str.strip_chars()
    )
    patterns = [*_PATTERNS.items(), *(_MARINE_GRADES.items() if marine_grades else ())]
    family = pl.coalesce(
        pl.when(plain.str.contains(pattern)).then(pl.lit(name)) for name, pattern in patterns
    )
    families = names.to_frame().select(family.cast(_FAMILIES)).to_series()
    return rows.with_columns(fuel_family=pl.col("fuel_type").replace_strict(names, families, default=None))


def fuel_type_rules(excluded: Collection[str], clause: str) -> list[Rule]:
    name, family = pl.col("fuel_type"), pl.col("fuel_family")
    says_it_all = name.str.to_lowercase() == family.cast(pl.String)
    not_covered = (
        pl.when(says_it_all)
        .then(message("fuel_not_covered", text=name))
        .otherwise(message("family_not_covered", text=name, term=family))
    )
    unknown = message("fuel_not_recognised", text=name)
    return [
        Rule("OUT_OF_SCOPE", "warning", family.is_in(list(excluded)), cited(not_covered, clause)),
        Rule("UNUSUAL_INPUT", "note", name.is_not_null() & family.is_null(), cited(unknown, clause)),
    ]
