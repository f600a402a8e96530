"""A document as plain lists and dictionaries, which both templates walk."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from reporting.layout.blocks import Document, Picture
from reporting.layout.text import Span, span

_HOLD_TEXT = ("text", "texts", "label", "rows", "title", "subject", "footer", "stamp", "ending")


def tree(document: Document) -> tuple[dict[str, Any], list[Picture]]:
    """Each block names its `kind`, and each picture is a `number` in the list."""
    pictures: list[Picture] = []

    def plain(value: object, *, is_text: bool = False) -> Any:  # noqa: ANN401
        if is_text and (value is None or isinstance(value, str | Span)):
            return _runs(span(value), document.frame.direction)
        if isinstance(value, Picture):
            pictures.append(value)
            return {"number": len(pictures) - 1, "format": value.format}
        if dataclasses.is_dataclass(value):
            fields = {name: plain(each, is_text=name in _HOLD_TEXT) for name, each in vars(value).items()}
            return {"kind": type(value).__name__.lower(), **fields}
        if isinstance(value, Sequence) and not isinstance(value, str):
            return [plain(each, is_text=is_text) for each in value]
        return value

    return plain(document), pictures


def _runs(text: Span, around: str) -> list[Any]:
    """Strings and spans, without the spans that change nothing."""
    direction = "" if text.direction == around == "ltr" else text.direction
    parts: list[Any] = []
    for part in text.parts:
        for run in [part] if isinstance(part, str) else _runs(part, direction or around):
            if parts and isinstance(run, str) and isinstance(parts[-1], str):
                parts[-1] += run
            elif run:
                parts.append(run)
    if parts and (direction or text.style):
        return [{"parts": parts, "style": text.style, "direction": direction}]
    return parts
