"""A document as a PDF, set by Typst. The content reaches it as JSON, so it is never read as markup."""

import datetime
import json
import re
from functools import cache
from pathlib import Path

import typst

from reporting.drafts import OutputError
from reporting.layout.blocks import Document, Picture
from reporting.layout.fonts import font_folders
from reporting.layout.tree import tree

_TEMPLATE = Path(__file__).parent / "templates" / "page.typ"
_PERSIAN = re.compile("[\u0600-\u08ff]")


def as_pdf(document: Document) -> bytes:
    """PDF/A, with the fonts inside. The same document gives the same bytes on every machine."""
    content, pictures = tree(document)
    content["pictures"] = [*map(_for_json, pictures)]
    inputs = {"document": json.dumps(content, ensure_ascii=False, default=str)}
    made_at = document.frame.made_at
    try:
        return _compiled(inputs, made_at, own_fonts_only=True)
    except typst.TypstError:
        # PDF/A refuses a character that no font has. The machine's fonts may have it, or else a box shows.
        try:
            return _compiled(inputs, made_at, own_fonts_only=False)
        except typst.TypstError as error:
            raise OutputError(f"the PDF could not be set: {error.message}") from error


def fault_of(picture: Picture) -> str | None:
    """Why it cannot be shown, if it cannot."""
    source = b"#image(bytes(json(bytes(sys.inputs.content))), format: sys.inputs.format)"
    inputs = {"content": json.dumps(_for_json(picture)), "format": picture.format}
    try:
        typst.Compiler(source, root=_TEMPLATE.parent, ignore_system_fonts=True).compile(sys_inputs=inputs)
    except typst.TypstError as error:
        return error.message
    return None


def _for_json(picture: Picture) -> str | list[int]:
    return picture.content.decode(errors="replace") if picture.format == "svg" else [*picture.content]


def _compiled(inputs: dict[str, str], made_at: datetime.datetime, *, own_fonts_only: bool) -> bytes:
    pdf = _compiler(own_fonts_only, bool(_PERSIAN.search(inputs["document"]))).compile(
        format="pdf",
        sys_inputs=inputs,
        timestamp=int(made_at.timestamp()),
        pdf_standards=["a-2b"] if own_fonts_only else [],
    )
    assert isinstance(pdf, bytes)
    return pdf


@cache
def _compiler(own_fonts_only: bool, has_persian: bool) -> typst.Compiler:
    folders = font_folders(has_persian=has_persian)
    fonts = typst.Fonts(
        include_system_fonts=not own_fonts_only, include_embedded_fonts=False, font_paths=folders
    )
    return typst.Compiler(_TEMPLATE, root=_TEMPLATE.parent, font_paths=fonts)
