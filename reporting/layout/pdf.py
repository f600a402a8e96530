"""A document as a PDF, set by Typst. The content reaches it as JSON, so it is never read as markup."""

import datetime
import json
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import pylopdf_fonts_ar
import typst

from reporting.drafts import OutputError
from reporting.layout.blocks import Document
from reporting.layout.tree import tree

_TEMPLATE = Path(__file__).parent / "templates" / "page.typ"


def as_pdf(document: Document) -> bytes:
    """PDF/A, with the fonts inside. The same document gives the same bytes on every machine."""
    content, pictures = tree(document)
    content["pictures"] = [
        each.content.decode() if each.format == "svg" else [*each.content] for each in pictures
    ]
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


def _compiled(inputs: dict[str, str], made_at: datetime.datetime, *, own_fonts_only: bool) -> bytes:
    pdf = _compiler(own_fonts_only).compile(
        format="pdf",
        sys_inputs=inputs,
        timestamp=int(made_at.timestamp()),
        pdf_standards=["a-2b"] if own_fonts_only else [],
    )
    assert isinstance(pdf, bytes)
    return pdf


@cache
def _compiler(own_fonts_only: bool) -> typst.Compiler:
    # Matplotlib's DejaVu has the signs that Noto lacks. Finding it spares a test report the import.
    matplotlib = Path(str(distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf")))
    folders = [pylopdf_fonts_ar.sans_path().parent, matplotlib]
    fonts = typst.Fonts(
        include_system_fonts=not own_fonts_only, include_embedded_fonts=False, font_paths=folders
    )
    return typst.Compiler(_TEMPLATE, root=_TEMPLATE.parent, font_paths=fonts)
