"""Treat alike the ways in which one word can be typed."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import polars as pl

_DIGITS = {chr(zero + digit): str(digit) for zero in (0x660, 0x6F0) for digit in range(10)}
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(ord("!"), ord("~") + 1)}
_LETTERS = {"ي": "ی", "ى": "ی", "ك": "ک"}
_INVISIBLE = "\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\u061c\ufeff\u00ad\0"
_CELL_FOLDS = {**_DIGITS, **_FULL_WIDTH, **_LETTERS, **dict.fromkeys(_INVISIBLE, "")}
_TITLE_FOLDS = str.maketrans(
    {**_CELL_FOLDS, "آ": "ا", "أ": "ا", "ة": "ه", "ۀ": "ه", "ئ": "ی", "ـ": "", "٪": "%", "μ": "u"}
)
# Without these and the signs of mathematics, `S&W`, `Sulfur ±` or `Sulfur ≥` would pass for sulfur.
_MEANINGFUL_SIGNS, _MERE_PUNCTUATION = "%‰‱&#\ufffd", "=|~≈−∙⋅∕⁄∘"
_WORD = re.compile(r"[^\W_]+|[%٪&+<>]")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """A title or unit without its case, spaces and punctuation: `Density @ 15°C` is `density15c`."""
    folded = unicodedata.normalize("NFKC", text.replace("º", "")).casefold().translate(_TITLE_FOLDS)
    return "".join(mark for mark in folded if mark.isalnum() or _is_meaningful(mark))


def _is_meaningful(sign: str) -> bool:
    return sign in _MEANINGFUL_SIGNS or (unicodedata.category(sign) == "Sm" and sign not in _MERE_PUNCTUATION)


def words_of(title: str) -> list[str]:
    """A title's squashed words: `ResultUnit` and `result_unit` are both `result` and `unit`."""
    return [squash(word) for word in _WORD.findall(_CAMEL_CASE.sub(" ", title))]


@cache
def aliases() -> dict[str, Any]:
    return tomllib.loads(files("schemas").joinpath("aliases.toml").read_text(encoding="utf-8"))


@cache
def listed(table: str, key: str) -> frozenset[str]:
    """One list of words in `aliases.toml`, squashed."""
    return frozenset(map(squash, aliases()[table][key]))


def comparable(text: pl.Expr) -> pl.Expr:
    """A text value without what does not count: case, spaces, a final stop, and `&` for "and"."""
    plain = folded(text).str.to_lowercase().str.replace_all("&", "and", literal=True)
    return plain.str.replace_all(r"[\s\u200c]+|\.$", "")


def method_key(method: pl.Expr) -> pl.Expr:
    """What is the same for `ASTM D93-20` and `D 93`: a test method without its edition."""
    plain = method.str.to_lowercase().str.replace(r"(d ?\d+[a-z]?)-\d\d[a-z]?\b|:\d{4}\b", "${1}")
    return plain.str.replace_all(r"astm|\W|_", "").str.replace(r"^(?:bs|din)?en(iso)", "${1}")


@lru_cache(maxsize=1024)
def is_same_method(one: str, other: str) -> bool:
    return bool(pl.select(method_key(pl.lit(one)) == method_key(pl.lit(other))).item())


def folded(text: pl.Expr) -> pl.Expr:
    """A cell with Latin digits, Persian yeh and kaf, single spaces, and no padding or direction marks."""
    # Exports write ="00417" to keep Excel from dropping the zeros.
    plain = text.str.normalize("NFC").str.replace_many(_CELL_FOLDS).str.replace(r'^="(.*)"$', "${1}")
    return plain.str.replace_all(r"\s+", " ").str.strip_chars(" \u200c")
