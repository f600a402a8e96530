"""Which elements of a web page its style sheets hide or strike through."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from turbohtml import Document, Element
from turbohtml.cssom import StyleDeclaration, StyleSheet

from readers.limits import CELL_BYTES, Allowance

# The properties that bear on what is read. Excel has a word of its own for a line through the text.
_PROPERTIES = {
    "display": "display",
    "visibility": "visibility",
    **dict.fromkeys(("text-decoration", "text-decoration-line", "text-line-through"), "line"),
}
_COMMA = re.compile(r"((?:[^,(]|\([^()]*\)?)+)")
_FOR_SCREENS = re.compile(r"(?i)^$|screen|all")

Look = dict[str, str]


class Looks:
    """The `display`, `visibility` and `line` of each element. Rules under `@media` do not count."""

    def __init__(self, page: Document, elements: int, allowance: Allowance) -> None:
        self._ruled: dict[Element, dict[str, tuple[bool, str]]] = defaultdict(dict)
        for selector, declared in sorted(_rules(page), key=lambda rule: _weight(rule[0])):
            allowance.take(elements * (30 + len(selector)) // 400 + 1, "page_styles")
            try:
                chosen = page.select(selector)
            except ValueError:  # A browser passes over a selector that it does not know.
                continue
            allowance.take(len(chosen) * CELL_BYTES, "page_styles")
            for element in chosen:
                _apply(self._ruled[element], declared)

    def of(self, element: Element) -> Look:
        style, ruled = element.attr("style"), self._ruled.get(element) if self._ruled else None
        look = {} if element.attr("hidden") is None else {"display": "none"}
        if style or ruled:
            ruled = dict(ruled or ())
            _apply(ruled, _inline(style or ""))
            look |= {name: value for name, (_, value) in ruled.items()}
        return look


_Declared = list[tuple[str, bool, str]]


def _apply(ruled: dict[str, tuple[bool, str]], declared: _Declared) -> None:
    for name, is_important, value in declared:
        if is_important or not ruled.get(name, (False,))[0]:
            ruled[name] = is_important, value


def _rules(page: Document) -> Iterator[tuple[str, _Declared]]:
    for style in page.select("style"):
        if _FOR_SCREENS.search(style.attr("media") or ""):
            for rule in StyleSheet(re.sub("<!--|-->", " ", style.text)).rules:
                if declared := _declared(rule.style):
                    yield from (
                        (selector.strip(), declared) for selector in _COMMA.findall(rule.selector_text)
                    )


@lru_cache(maxsize=256)
def _inline(style: str) -> _Declared:
    return _declared(StyleDeclaration.parse(style))


def _declared(style: StyleDeclaration) -> _Declared:
    return [
        (_PROPERTIES[name], style.important(name), _value(name, style[name].lower()))
        for name in style
        if name in _PROPERTIES
    ]


def _value(name: str, value: str) -> str:
    return "line-through" if name == "text-line-through" and value != "none" else value


def _weight(selector: str) -> tuple[int, int, int]:
    """Its ids, its classes and the like, and its tags. The heavier of two rules wins, or else the later."""
    classes = len(re.findall(r"[.\[]|:(?!not|is|where|has)", selector))
    return selector.count("#"), classes, len(re.findall(r"(?:^|[\s>+~(])[A-Za-z]", selector))
