"""The styles of an ods workbook. Its number styles are put as Excel's codes, which one rule then reads."""

import re
from xml.etree.ElementTree import Element

from readers.formats.markup import local_name
from readers.formats.workbooks.cell_text import Style
from readers.formats.workbooks.number_formats import number_format
from readers.limits import Allowance

TABLE, OFFICE, TEXT, STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style", "datastyle")
)
_CONDITION = re.compile(r"\s*value\(\)\s*([<>=!]+)\s*(\S+)\s*")
_MOST_DIGITS = 30


class Styles:
    """Each is found by its name."""

    def __init__(self, allowance: Allowance) -> None:
        self.struck: dict[str | None, bool] = {}
        self.raised: set[str | None] = set()
        self.of_hidden_sheets: set[str | None] = set()
        self._allowance = allowance
        self._number_styles: dict[str | None, str | None] = {}
        self._sections: dict[str | None, str] = {}
        self._maps: dict[str | None, list[tuple[str, str | None]]] = {}
        self._known: dict[tuple[str | None, bool], Style] = {}

    def take(self, styles: Element) -> None:
        for style in styles:
            name = style.get(f"{STYLE}name")
            if style.tag == f"{STYLE}style":
                self._take_style(name, style)
            elif style.tag.startswith(_NUMBER):
                self._sections[name] = _section(style)
                self._maps[name] = [
                    (f"[{match[1].replace('!=', '<>')}{match[2]}]", each.get(f"{STYLE}apply-style-name"))
                    for each in style.findall(f"{STYLE}map")[:3]
                    if (match := _CONDITION.fullmatch(each.get(f"{STYLE}condition", "")))
                ]

    def of_cell(self, name: str | None, *, is_percentage: bool) -> Style:
        if (style := self._known.get((name, is_percentage))) is None:
            code = self._code(self._number_styles.get(name)) or "0%" * is_percentage
            self._allowance.take_formats([code])
            style = self._known[name, is_percentage] = Style(
                number_format(code), self.struck.get(name, False)
            )
        return style

    def _code(self, name: str | None) -> str:
        if name not in self._sections:
            return ""
        sections = [condition + self._sections.get(other, "General") for condition, other in self._maps[name]]
        # The style's own section is for all other values. After `>=0` those are the negative ones.
        if len(sections) == 1 and sections[0].startswith("[>=0]"):
            sections[0] = sections[0].removeprefix("[>=0]")
        return ";".join([*sections, self._sections[name] or '""'])

    def _take_style(self, name: str | None, style: Element) -> None:
        parent = style.get(f"{STYLE}parent-style-name")
        self._number_styles[name] = style.get(f"{STYLE}data-style-name") or self._number_styles.get(parent)
        if parent in self.struck:
            self.struck[name] = self.struck[parent]
        if style.find(f"{STYLE}table-properties[@{TABLE}display='false']") is not None:
            self.of_hidden_sheets.add(name)
        for font in style.iterfind(f"{STYLE}text-properties"):
            line = font.get(f"{STYLE}text-line-through-style") or font.get(f"{STYLE}text-line-through-type")
            if line:
                self.struck[name] = line != "none"
            if font.get(f"{STYLE}text-position", "0").startswith(("super", *"123456789")):
                self.raised.add(name)


def _section(style: Element) -> str:
    kind = local_name(style.tag)
    if kind in ("date-style", "time-style", "boolean-style"):
        return "General" if kind == "boolean-style" else "yyyy-mm-dd"
    code = ""
    for part in style:
        name = local_name(part.tag)
        if name == "text" and part.text == "." and code.endswith(("0", "#", "General")):
            code += "."  # The point of a format such as `0.`, which has no decimals after it.
        elif name in ("text", "currency-symbol"):
            quoted = _quoted(part.text or "")
            code += quoted.replace("%", '"%"') if kind == "percentage-style" else quoted
        elif name == "number":
            code += _number(part)
        else:
            code += {"scientific-number": "General", "fraction": "General", "text-content": "@"}.get(name, "")
    return code


def _number(number: Element) -> str:
    def count(name: str, usual: int, of: Element = number) -> int:
        return min(max(int(of.get(f"{_NUMBER}{name}", usual)), 0), _MOST_DIGITS)

    texts = {count("position", 0, each): _quoted(each.text or "") for each in number}
    zeros, decimals = count("min-integer-digits", 1), count("decimal-places", 0)
    places = range(max(zeros, max(texts, default=0) + 1) - 1, -1, -1)
    whole = "".join(("0" if n < zeros else "#") + texts.get(n, "") for n in places)
    thousands = len(number.get(f"{_NUMBER}display-factor", "1").partition(".")[0]) // 3
    return whole + "." * bool(decimals) + "0" * decimals + "," * thousands


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '"\\""') + '"'
