"""A lab's formulas, parsed into polars expressions. Their text is never run as Python."""

import math
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import polars as pl

MOST_CHARACTERS, MOST_DEPTH = 1000, 20

_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<name>[A-Za-z_]\w*)|(?P<sign>[<>=!]=|[-+*/^(),<>=])|\S",
    re.ASCII,
)
# As they are pasted from a standard, or typed on a Persian keyboard.
_TYPOGRAPHY = str.maketrans("−–×·÷،٫\u00a0۰۱۲۳۴۵۶۷۸۹", "--**/,. 0123456789")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
}
_OF_ONE: dict[str, Callable[[pl.Expr], pl.Expr]] = {
    "sqrt": pl.Expr.sqrt,
    "ln": pl.Expr.log,
    "log10": pl.Expr.log10,
    "exp": pl.Expr.exp,
    "abs": pl.Expr.abs,
}
FUNCTIONS = (*_OF_ONE, "min", "max", "if")


class FormulaError(ValueError):
    """The message says what is wrong, and shows the formula with a mark under the place."""

    def __init__(self, problem: str, text: str, place: int) -> None:
        start = max(place - 60, 0)
        line = re.sub(r"\s", " ", text[start : place + 30])
        super().__init__(f"at character {place + 1}, {problem}\n    {line}\n    {' ' * (place - start)}^")


class _Node(NamedTuple):
    """`kind` is "number", "name", a function, or "sum", "product", "power", "negative" or "comparison"."""

    kind: str
    value: float | str | tuple[str, ...]
    parts: tuple["_Node", ...] = ()


@dataclass(frozen=True)
class Formula:
    """Numbers, names, `+ - * / ^`, comparisons, and the `FUNCTIONS`.

    >>> ash = Formula.parsed("100 * (full - empty) / portion")
    >>> weighings = pl.DataFrame({"full": 52.3712, "empty": 52.3461, "portion": 50.12})
    >>> weighings.select(ash.of(pl.col).round(3)).item()
    0.05
    """

    text: str
    # Each name, with the place where it first stands.
    places: tuple[tuple[str, int], ...]
    _tree: _Node

    @classmethod
    def parsed(cls, text: str) -> "Formula":
        """Raises FormulaError."""
        if len(text) > MOST_CHARACTERS:
            raise FormulaError(f"a formula may have {MOST_CHARACTERS:,} characters", text, MOST_CHARACTERS)
        parser = _Parser(text)
        tree = parser.whole()
        return cls(text, tuple(parser.places.items()), tree)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.places)

    def error_at(self, name: str, problem: str) -> FormulaError:
        return FormulaError(problem, self.text, dict(self.places)[name])

    def of(self, value_of: Callable[[str], pl.Expr]) -> pl.Expr:
        """Its value. That is null wherever a step on the way has none, such as a division by zero."""
        return _expression(self._tree, value_of)


def _expression(node: _Node, value_of: Callable[[str], pl.Expr]) -> pl.Expr:
    parts = [_expression(part, value_of) for part in node.parts]
    signs = node.value if isinstance(node.value, tuple) else ()
    match node.kind:
        case "number":
            return pl.lit(node.value, pl.Float64)
        case "name":
            return value_of(str(node.value))
        case "negative":
            return -parts[0]
        case "sum":
            terms = (-part if sign == "-" else part for sign, part in zip(signs, parts[1:], strict=True))
            return _balanced(operator.add, [parts[0], *terms])
        case "product":
            above = [part for sign, part in zip(("*", *signs), parts, strict=True) if sign == "*"]
            below = [part for sign, part in zip(signs, parts[1:], strict=True) if sign == "/"]
            product = _balanced(operator.mul, above)
            return _finite(product / _denoised(_balanced(operator.mul, below)) if below else product)
        case "power":
            return _finite(parts[0].pow(parts[1]))
        case "comparison":
            left, right = (part.round_sig_figs(12) for part in parts)
            compared: pl.Expr = _COMPARISONS[signs[0]](left, right)
            return compared.cast(pl.Float64)
        case "if":
            # A branch that is not taken may have no value, but the test must.
            return pl.concat_list(parts[2], parts[1]).list.get(
                (parts[0] != 0).cast(pl.Int8), null_on_oob=True
            )
        case "min" | "max":
            # These would pass over a null, but not over an infinity.
            end = math.inf if node.kind == "max" else -math.inf
            extreme = pl.max_horizontal if node.kind == "max" else pl.min_horizontal
            return _finite(extreme(part.fill_null(end) for part in parts))
    return _finite(_OF_ONE[node.kind](parts[0]))


def _balanced(join: Callable[[pl.Expr, pl.Expr], pl.Expr], parts: list[pl.Expr]) -> pl.Expr:
    """A long chain would be as deep as it is long."""
    if len(parts) < 8:
        return reduce(join, parts)
    return join(_balanced(join, parts[: len(parts) // 2]), _balanced(join, parts[len(parts) // 2 :]))


def _denoised(divisor: pl.Expr) -> pl.Expr:
    """0.3 − 0.1 − 0.2 is zero, and must not give a huge quotient."""
    return divisor.round(13)


def _finite(value: pl.Expr) -> pl.Expr:
    """It names its argument once, so that nesting does not double the expression."""
    return value.replace([math.inf, -math.inf, math.nan], None)


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


class _Parser:
    """Each method reads one level of precedence, from the loosest to the tightest."""

    def __init__(self, text: str) -> None:
        self._text, self._depth = text, 0
        self._tokens = list(self._split())[::-1]
        self.places: dict[str, int] = {}

    def _split(self) -> Iterator[_Token]:
        for match in _TOKEN.finditer(self._text.translate(_TYPOGRAPHY)):
            if match.lastgroup is None:
                raise FormulaError(f"{match[0]!r} has no meaning in a formula", self._text, match.start())
            yield _Token(match.lastgroup, match[0], match.start())
        yield _Token("end", "", len(self._text))

    def whole(self) -> _Node:
        tree = self._comparison()
        if self._tokens[-1].kind != "end":
            raise self._unexpected("an operator such as * or +")
        return tree

    def _comparison(self) -> _Node:
        left = self._sum()
        sign = self._take(*_COMPARISONS)
        return _Node("comparison", (sign,), (left, self._sum())) if sign else left

    def _sum(self) -> _Node:
        return self._chain("sum", self._product, "+", "-")

    def _product(self) -> _Node:
        return self._chain("product", self._signed, "*", "/")

    def _chain(self, kind: str, read_part: Callable[[], _Node], *between: str) -> _Node:
        signs, parts = [], [read_part()]
        while sign := self._take(*between):
            signs.append(sign)
            parts.append(read_part())
        return _Node(kind, tuple(signs), tuple(parts)) if signs else parts[0]

    def _signed(self) -> _Node:
        """As in mathematics, -x^2 is -(x^2), and 2^3^2 is 2^(3^2)."""
        if self._depth > MOST_DEPTH:
            raise FormulaError(
                f"a formula may be {MOST_DEPTH} levels deep", self._text, self._tokens[-1].place
            )
        self._depth += 1
        if sign := self._take("-", "+"):
            node = _Node("negative", "", (self._signed(),)) if sign == "-" else self._signed()
        else:
            node = self._operand()
            node = _Node("power", "", (node, self._signed())) if self._take("^") else node
        self._depth -= 1
        return node

    def _operand(self) -> _Node:
        if self._take("("):
            inner = self._comparison()
            self._close()
            return inner
        if self._tokens[-1].kind not in ("number", "name"):
            raise self._unexpected("a number, a name or (")
        token = self._tokens.pop()
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise FormulaError("the number is too large", self._text, token.place)
            return _Node("number", float(token.text))
        if self._take("("):
            return self._call(token)
        self.places.setdefault(token.text, token.place)
        return _Node("name", token.text)

    def _call(self, function: _Token) -> _Node:
        name = function.text
        if name not in FUNCTIONS:
            problem = f"{name!r} is not one of the functions {', '.join(FUNCTIONS)}"
            raise FormulaError(problem, self._text, function.place)
        parts = [self._comparison()]
        while self._take(","):
            parts.append(self._comparison())
        self._close()
        wanted = "one value" if name in _OF_ONE else "a test and two values" if name == "if" else None
        if len(parts) != (1 if name in _OF_ONE else 3) if wanted else len(parts) < 2:
            raise FormulaError(f"{name} takes {wanted or 'two or more values'}", self._text, function.place)
        return _Node(name, "", tuple(parts))

    def _close(self) -> None:
        if not self._take(")"):
            raise self._unexpected("an operator or )")

    def _take(self, *signs: str) -> str | None:
        return self._tokens.pop().text if self._tokens[-1].text in signs else None

    def _unexpected(self, wanted: str) -> FormulaError:
        token = self._tokens[-1]
        found = "the formula ends" if token.kind == "end" else f"{token.text!r} stands"
        return FormulaError(f"{found} where {wanted} is needed", self._text, token.place)
