"""Flags and faults as codes with parameters. The sentence is made last, from a template in this folder.

A coded message is held as text, so that it fits a String column and can be a parameter of another:

>>> said = coded("corrected_by", place=coded("file_row", file="log.csv", n=7))
>>> in_english(said)
'corrected by log.csv row 7'
>>> parsed(said)[0].code
'corrected_by'

Plain text may stand in place of a coded message or beside one, as in a method that a lab has added.

A parameter's name, without any final digit, tells a translation what it holds: `value` a figure with its
unit, `n` a count, `day` a date, `term` a word of the catalogue, and the names in `NESTING` another message.
"""

import re
import string
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

import polars as pl

# ASCII's own separators. They are taken out of users' text, so no cell can pass for a message.
_START, _END, _PARAMETER, _VALUE = "\x02", "\x03", "\x1e", "\x1f"
_SEPARATORS = f"[{_START}{_END}{_PARAMETER}{_VALUE}]"
T = TypeVar("T")
NESTING = ("message", "reason", "advice", "place", "clause", "standard")


@dataclass(frozen=True)
class Message:
    """Each parameter is plain text and further messages, in order."""

    code: str
    parameters: Mapping[str, "Parts"]


Parts = tuple[str | Message, ...]


@cache
def templates(*subjects: str) -> dict[str, str]:
    """The English sentence for each code: of all subjects, or of the files of these names."""
    files = sorted(
        path for path in Path(__file__).parent.glob("*.toml") if path.stem in subjects or not subjects
    )
    # As one text, so that a code which two files give is an error.
    return tomllib.loads("\n".join(path.read_text("utf-8") for path in files))


def kind_of(parameter: str) -> str:
    return parameter.rstrip(string.digits)


def coded(code: str, /, **parameters: object) -> str:
    """One message."""
    texts = {name: _as_parameter(name, value) for name, value in _in_order(code, parameters)}
    return _START + code + "".join(f"{_PARAMETER}{name}{_VALUE}{text}" for name, text in texts.items()) + _END


def message(code: str, /, **parameters: pl.Expr | str | float) -> pl.Expr:
    """A message for each row. A string is a constant, not a column. A null parameter gives a null message."""
    parts: list[pl.Expr] = []
    constant = _START + code
    for name, value in _in_order(code, parameters):
        constant += _PARAMETER + name + _VALUE
        if isinstance(value, pl.Expr):
            text = value.cast(pl.String)
            parts += [
                pl.lit(constant),
                text if kind_of(name) in NESTING else text.str.replace_all(_SEPARATORS, ""),
            ]
            constant = ""
        else:
            constant += _as_parameter(name, value)
    return pl.concat_str(*parts, pl.lit(constant + _END))


def _as_parameter(name: str, value: object) -> str:
    return str(value) if kind_of(name) in NESTING else re.sub(_SEPARATORS, "", str(value))


@cache
def _names_in(code: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for _, name, _, _ in string.Formatter().parse(templates()[code]) if name))


def _in_order(code: str, parameters: Mapping[str, T]) -> list[tuple[str, T]]:
    """A message has its parameters in the order of its template."""
    if {*_names_in(code)} != parameters.keys():
        raise TypeError(f"the message {code} takes {sorted(_names_in(code))}, not {sorted(parameters)}")
    return [(name, parameters[name]) for name in _names_in(code)]


def is_coded(text: str) -> bool:
    return _START in text


def has_code(text: pl.Expr, *codes: str) -> pl.Expr:
    """Whether a message is one of these."""
    return text.str.contains(f"^{_START}(?:{'|'.join(codes)})[{_PARAMETER}{_END}]")


def has_cause(reasons: pl.Expr, *codes: str) -> pl.Expr:
    """The same, whether or not advice follows it."""
    return has_code(reasons.str.strip_prefix(f"{_START}with_advice{_PARAMETER}message{_VALUE}"), *codes)


def without_figures(text: pl.Expr) -> pl.Expr:
    """What is left of a message is the same for replicates that differ only in their values."""
    return text.str.replace_all(f"{_PARAMETER}value\\d*{_VALUE}[^{_SEPARATORS[1:]}*", "")


def parsed(text: str) -> Parts:
    """The plain text and the messages of which a text is made."""
    if not is_coded(text):
        return (text,)
    return _parts(iter(re.split(f"({_SEPARATORS})", text)))[0]


def _parts(tokens: Iterator[str]) -> tuple[Parts, str]:
    """Up to the end of a parameter, with the separator that ended it."""
    parts: list[str | Message] = []
    for token in tokens:
        if token in (_PARAMETER, _END):
            return tuple(parts), token
        if token == _START:
            code, parameters, separator = next(tokens), {}, next(tokens, _END)
            while separator == _PARAMETER:
                name, _ = next(tokens), next(tokens, "")
                parameters[name], separator = _parts(tokens)
            parts.append(Message(code, parameters))
        elif token:
            parts.append(token)
    return tuple(parts), _END


def in_english(text: str | Parts) -> str:
    parts = parsed(text) if isinstance(text, str) else text
    return "".join(part if isinstance(part, str) else _sentence(part) for part in parts)


def _sentence(said: Message) -> str:
    texts = {name: in_english(parts) for name, parts in said.parameters.items()}
    return templates()[said.code].format(**texts)


class Worded(str):
    """A message in English that remembers its code, so that it can be said in another language."""

    __slots__ = ("coded",)
    coded: str

    @classmethod
    def of(cls, text: str) -> "Worded":
        english = cls(in_english(text))
        english.coded = text
        return english


def worded(messages: pl.Series) -> pl.Series:
    """A column of messages in English, as `in_english` words one. The innermost are worded first."""
    distinct = texts = messages.drop_nulls().unique()
    while True:
        before = texts
        codes = texts.str.extract_all(f"{_START}\\w+").explode(empty_as_null=False).str.slice(1).unique()
        for code in templates().keys() & set(codes):
            texts = texts.str.replace_all(*_as_replacement(code))
        if texts.equals(before):
            return messages.replace(distinct, texts)


@cache
def _as_replacement(code: str) -> tuple[str, str]:
    """A pattern for this message while it holds no other, and its sentence."""
    pieces = [(words, name) for words, name, _, _ in string.Formatter().parse(templates()[code])]
    text = f"[^{_SEPARATORS[1:]}*"
    pattern = (
        _START
        + code
        + "".join(f"{_PARAMETER}{name}{_VALUE}(?P<{name}>{text})" for name in _names_in(code))
        + _END
    )
    return pattern, "".join(
        words.replace("$", "$$") + (f"${{{name}}}" if name else "") for words, name in pieces
    )
