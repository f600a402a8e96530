"""Number formats, as far as they change what a cell says (ECMA-376 part 1, §18.8.31).

A format's text, sections and conditions apply. Its rounding does not: a number keeps its stored digits.

>>> below = number_format('[<0.01]"<0.01";0.00" mg/kg"')
>>> number_text(0.004, below), number_text(4.126, below)
('<0.01', '4.126 mg/kg')

Dates come out year first, whatever order the format gives them.
"""

import datetime
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

# This reads as an error and not as a blank, so that no default takes the place of the value.
HIDDEN = "#HIDDEN!"
DAY_MS = 86_400_000

_ACCOUNTING = '0;(0);"-"'
# Those that a workbook may use by number without spelling them out, if they change anything.
BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys(range(41, 45), _ACCOUNTING),
    46: "[h]:mm",
}
# Excel allows 255 characters.
_LONGEST = 500
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|(?P<space>_.)|\*.'
    r"|\[(?P<condition>[<>=]{1,2} *[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) *\]"
    r"|\[(?P<elapsed>h+|m+|s+)\]|\[\$(?P<currency>[^\]-]*)[^\]]*\]|\[[^\]]*\]"
    r"|(?P<general>general|g/標準)|(?<=s)[.,]0+"
    r"|(?P<power>(?<=[0#?.])e[-+][0#]+)|(?P<sign>.)",
    re.IGNORECASE | re.DOTALL,
)
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")
_SIGNS_OF_NEGATIVE = str.maketrans("", "", "()-− ")

_Token = tuple[str, str]
_Condition = tuple[str, float]


@dataclass(frozen=True)
class _Section:
    """How one range of values is shown.

    kind: a `literal` section shows its text in place of the value, and a `text` section is for texts.
    mask: the places of the whole digits and the text between them, if that is more than the number.
    decimals: set if the format's own digits touch the number's, which must then be rounded as shown.
    """

    kind: Literal["number", "date", "duration", "literal", "text"] = "number"
    before: str = ""
    after: str = ""
    scale: float = 1
    mask: tuple[_Token, ...] = ()
    decimals: int | None = None
    condition: _Condition | None = None

    def shows(self, value: float, from_1904: bool) -> str:
        if self.kind in ("date", "duration"):
            return _moment(value, self.kind == "duration", from_1904)
        if self.kind == "literal":
            return self.before or (HIDDEN if value else "")
        # Accountants' `"-"??` shows zero as a dash.
        if not value and self.before.strip() in ("-", "–", "—"):
            return "-"
        size = abs(value) * self.scale
        digits = _plain(size) if self.decimals is None else f"{size * (1 + 1e-15):.{self.decimals}f}"
        whole, point, rest = digits.partition(".")
        if self.mask and whole.isdigit() and (not point or self.decimals is not None):
            digits = _masked(whole, self.mask) + point + rest
        return "-" * (value < 0) + self.before + digits + self.after


@dataclass(frozen=True, eq=False)
class NumberFormat:
    """The first of the `sections` whose condition holds shows a number."""

    sections: tuple[_Section, ...]
    text: _Section | None = None

    @property
    def is_date(self) -> bool:
        return all(each.kind == "date" for each in self.sections)

    def of_number(self, value: float, from_1904: bool) -> str:
        for section in self.sections:
            sign, bound = section.condition or ("", 0)
            if not sign or _COMPARISONS[sign](value, bound):
                break
        else:
            return _plain(value)
        # A section for negative numbers alone writes its own sign: `0.00;"<"0.00` shows -0.03 as <0.03.
        if value < 0 and sign in ("<", "<=", "=") and bound <= 0 and section.kind == "number":
            own, usual = (_words(each) for each in (section, self.sections[0]))
            if own and (own != usual or section is self.sections[0]):
                return section.shows(-value, from_1904)
            before, after = (text.strip("()-−") for text in (section.before, section.after))
            section = replace(section, before=before.strip(), after=after.rstrip())
        return section.shows(value, from_1904)

    def of_text(self, text: str) -> str:
        if self.text is None:
            return text
        if self.text.kind == "literal":
            return self.text.before or hidden(text)
        return self.text.before + text + self.text.after


@lru_cache(maxsize=1024)
def number_format(code: str) -> NumberFormat | None:
    """None for a format that shows just the number, such as `#,##0.00`."""
    if len(code) > _LONGEST:
        return NumberFormat((_Section("literal", "#####"),))
    sections = [_section(tokens) for tokens in _sections(code or "General")][:4]
    text = sections.pop() if len(sections) == 4 or sections[-1].kind == "text" else None
    sections = sections or [text or _Section()]
    # Where no condition is given, the sections are for positive numbers, negative numbers and zero.
    if len(sections) == 3 or (len(sections) == 2 and not sections[0].condition):
        usual = (">" if len(sections) == 3 else ">=", 0.0), ("<", 0.0)
        sections[:2] = (replace(sections[n], condition=sections[n].condition or usual[n]) for n in (0, 1))
    text = None if text == _Section("text") or (text and text.kind not in ("text", "literal")) else text
    is_plain = all(
        each.kind in ("number", "text")
        and (each.scale, each.mask, each.decimals) == (1, (), None)
        and not (_words(each) if each.condition == ("<", 0) else each.before + each.after)
        for each in sections
    )
    return None if is_plain and text is None else NumberFormat(tuple(sections), text)


@lru_cache(maxsize=2**16)  # Measured values and dates recur.
def number_text(value: float, number_format: NumberFormat | None, from_1904: bool = False) -> str:
    return _plain(value) if number_format is None else number_format.of_number(value, from_1904)


def hidden(text: str) -> str:
    """What stands for a text that is there but cannot be seen."""
    return HIDDEN if any(map(str.isdigit, text)) else ""


def _sections(code: str) -> list[list[_Token]]:
    """Each token is its kind and its text. A `sign` may mean something, and a `literal` only itself."""
    sections: list[list[_Token]] = [[]]
    for match in _TOKEN.finditer(code):
        if (kind := match.lastgroup) is None:
            continue
        if match[0] == ";":
            sections.append([])
        elif kind in ("quoted", "escaped", "currency", "space"):
            sections[-1].append(("literal", " " if kind == "space" else match[kind]))
        else:
            sections[-1].append(("digit" if match[0] in _DIGITS else kind, match[kind]))
    return sections


def _section(tokens: list[_Token]) -> _Section:
    written = next((text for kind, text in tokens if kind == "condition"), "")
    sign, bound = written.rstrip(" +-.0123456789eE"), written.lstrip("<>=")
    condition = (sign, float(bound)) if sign in _COMPARISONS else None
    tokens = [token for token in tokens if token[0] not in ("condition", "power")]
    kinds, signs = {kind for kind, _ in tokens}, "".join(text for kind, text in tokens if kind == "sign")
    if "elapsed" in kinds:
        return _Section("duration", condition=condition)
    if kinds & {"digit", "general"}:
        return replace(_number_section(tokens), condition=condition)
    if "@" in signs:
        place = tokens.index(("sign", "@"))
        return _Section("text", _joined(tokens[:place]).lstrip(), _joined(tokens[place + 1 :]).rstrip())
    if re.search("[dmyhs]", signs, re.IGNORECASE):
        return _Section("date", condition=condition)
    return _Section("literal", _joined(tokens).strip(), condition=condition)


def _number_section(tokens: list[_Token]) -> _Section:
    places = [place for place, (kind, _) in enumerate(tokens) if kind in ("digit", "general")]
    start, end = places[0], places[-1] + 1
    before, after = tokens[:start], tokens[end:]
    start -= before[-1:] == [("sign", ".")]
    scale = 100.0 ** tokens.count(("sign", "%"))
    while end < len(tokens) and tokens[end] in (("sign", ","), ("sign", ".")):
        scale, end = scale / (1000 if tokens[end][1] == "," else 1), end + 1
    number = [token for token in tokens[start:end] if token != ("sign", ",")]
    section = _Section("number", _joined(tokens[:start]).lstrip(), _joined(tokens[end:]).rstrip(), scale)
    if ("sign", "/") in number and "?" in _joined(number):
        return section
    if after[:1] == [("sign", "/")] and tokens[places[-1]][1] == "?":  # Eighths, as in `# ?/8`.
        return replace(section, after=section.after.lstrip("/0123456789"))
    point = number.index(("sign", ".")) if ("sign", ".") in number else len(number)
    whole, decimals = number[:point], sum(kind == "digit" for kind, _ in number[point:])
    has_text = any(kind not in ("digit", "general") and text.strip() for kind, text in whole)
    touches = re.search(r"\d[.,]?$", section.before) or re.match(r"[.,]?\d", section.after)
    if has_text or (touches and tokens[places[0]][0] == "digit"):
        return replace(section, mask=tuple(whole), decimals=decimals)
    zeros = whole.count(("digit", "0"))
    return replace(section, mask=(("digit", "0"),) * zeros) if zeros > 1 and not decimals else section


def _joined(tokens: list[_Token]) -> str:
    return "".join(text for _, text in tokens)


def _words(section: _Section) -> str:
    """A section's text, but for the ways of writing that a number is negative."""
    return (section.before + section.after).translate(_SIGNS_OF_NEGATIVE)


def _masked(digits: str, mask: tuple[_Token, ...]) -> str:
    """Fill the places from the right: 26417 in `00-0000` is 02-6417."""
    text = ""
    for kind, written in reversed(mask):
        if kind == "digit":
            written, digits = digits[-1:] or written.strip("#?"), digits[:-1]
        text = written + text
    return digits + text


def _plain(value: float) -> str:
    """A spreadsheet keeps 15 digits; what lies beyond them is noise from its own arithmetic."""
    return f"{value + 0:.0f}" if value.is_integer() and abs(value) < 1e17 else f"{value:.15g}"


def _moment(days: float, is_duration: bool, from_1904: bool) -> str:
    """Days count from the end of 1899, which Excel follows with a 29 February that never was."""
    start = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30 + (days < 60))
    try:
        span = datetime.timedelta(milliseconds=int(days * DAY_MS + 0.5) + 500)
        moment = (start + span).replace(microsecond=0)
    except (OverflowError, ValueError):
        return _plain(days)
    if days < 0:
        return _plain(days)
    if is_duration:
        return str(datetime.timedelta(span.days, span.seconds))
    return str(moment.time() if days < 1 else moment.date() if days.is_integer() else moment)
