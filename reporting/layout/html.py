"""A document as one HTML file, with no scripts and nothing to load. Everything is escaped."""

import base64
import re
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from reporting.layout.blocks import Document
from reporting.layout.tree import tree

_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png", "jpg": "image/jpeg"}
_ELEMENTS = {"strong": "b", "struck": "s", "sub": "sub", "code": "code"}
_ISOLATES = {"ltr": "\u2066", "rtl": "\u2067", "auto": "\u2068"}


def as_html(document: Document) -> bytes:
    content, pictures = tree(document)
    sources = [
        f"data:{_MEDIA_TYPES[each.format]};base64,{base64.b64encode(each.content).decode()}"
        for each in pictures
    ]
    return _template().render(content, sources=sources).encode()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reporting.layout"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(marked=_marked, bare=_bare, css_text=_css_text, css_counters=_css_counters)
    return environment.get_template("page.html")


def _marked(runs: list[Any]) -> Markup:
    return Markup().join(
        Markup("<br>").join(run.split("\n")) if isinstance(run, str) else _element(**run) for run in runs
    )


def _element(parts: list[Any], style: str, direction: str) -> Markup:
    inner = _marked(parts)
    if direction == "auto":
        inner = Markup("<bdi>{}</bdi>").format(inner)
    elif direction:
        inner = Markup('<bdi dir="{}">{}</bdi>').format(direction, inner)
    if style in _ELEMENTS:
        return Markup("<{0}>{1}</{0}>").format(_ELEMENTS[style], inner)
    return Markup('<span class="{}">{}</span>').format(style, inner) if style else inner


def _bare(runs: list[Any], *, isolating: bool = False) -> str:
    """For the places that take no elements."""

    def inner(run: dict[str, Any]) -> str:
        text = _bare(run["parts"], isolating=isolating)
        return f"{_ISOLATES[run['direction']]}{text}\u2069" if isolating and run["direction"] else text

    return "".join(run if isinstance(run, str) else inner(run) for run in runs)


def _css_text(runs: list[Any]) -> Markup:
    return Markup('"{}"').format("".join(f"\\{ord(mark):06x}" for mark in _bare(runs, isolating=True)))


def _css_counters(page_count: str) -> Markup:
    pieces = enumerate(re.split(r"\{(pages?)\}", page_count))
    return Markup(" ").join(
        f"counter({piece}, digits)" if place % 2 else _css_text([piece]) for place, piece in pieces
    )
