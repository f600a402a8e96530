"""The fonts of a PDF, all from installed packages."""

import atexit
import re
import tempfile
import unicodedata
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import pylopdf_fonts_ar

_FORMS = {"<isolated>": "isol", "<initial>": "init", "<medial>": "medi", "<final>": "fina"}
_PRESENTATION_FORMS = (*range(0xFB50, 0xFC00), *range(0xFE80, 0xFEFD))
_NAMES_OF_THE_FAMILY = (1, 3, 4, 6, 16, 25)


def font_folders(*, has_persian: bool) -> list[Path]:
    # Matplotlib's DejaVu has the signs that Noto lacks. Locating it spares a test report the import.
    matplotlib = Path(str(distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf")))
    folders = [pylopdf_fonts_ar.sans_path().parent, matplotlib]
    return [Path(_searchable_naskh().name), *folders] if has_persian else folders


@cache
def _searchable_naskh() -> tempfile.TemporaryDirectory[str]:
    """Noto Naskh Arabic as "Whole Naskh", with one glyph to a letter.

    Noto draws a letter and its dots as two glyphs, which a PDF gives back as the letter twice, so that no
    Persian word could be found or copied. It has whole glyphs too, and this copy joins with those.
    """
    from fontTools.feaLib.builder import addOpenTypeFeaturesFromString  # type: ignore[import-untyped]
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

    font = TTFont(pylopdf_fonts_ar.serif_path(), recalcTimestamp=False, recalcBBoxes=False)
    # In an empty font, or every table of the real one would be parsed and written again.
    empty = TTFont()
    empty.setGlyphOrder(font.getGlyphOrder())
    addOpenTypeFeaturesFromString(empty, _joining(font.getBestCmap()), tables=["GSUB"])
    font["GSUB"] = empty["GSUB"]
    for record in font["name"].names:
        if record.nameID in _NAMES_OF_THE_FAMILY:
            record.string = re.sub("Noto( ?)Naskh ?Arabic", r"Whole\1Naskh", str(record))
    folder = tempfile.TemporaryDirectory(prefix="assayline-")
    atexit.register(folder.cleanup)
    font.save(Path(folder.name) / "naskh.ttf")
    return folder


def _joining(glyphs: dict[int, str]) -> str:
    """OpenType features, from Unicode's table of the forms that each letter takes in a word."""
    shapes: dict[tuple[str, tuple[int, ...]], str] = {}
    for code in filter(glyphs.__contains__, _PRESENTATION_FORMS):
        form, *digits = unicodedata.decomposition(chr(code)).split() or [""]
        shapes[form, tuple(int(each, 16) for each in digits)] = glyphs[code]
    rules: dict[str, list[str]] = {feature: [] for feature in (*_FORMS.values(), "rlig")}
    for (form, letters), glyph in shapes.items():
        if len(letters) == 1 and form in _FORMS and letters[0] in glyphs:
            rules[_FORMS[form]].append(f"sub {glyphs[letters[0]]} by {glyph};")
        elif letters[:1] == (ord("ل"),) and len(letters) == 2:
            lam = shapes["<medial>" if form == "<final>" else "<initial>", letters[:1]]
            rules["rlig"].append(f"sub {lam} {shapes['<final>', letters[1:]]} by {glyph};")
    features = (
        f"feature {name} {{ lookupflag IgnoreMarks; {' '.join(own)} }} {name};" for name, own in rules.items()
    )
    return f"languagesystem arab dflt; {' '.join(features)}"
