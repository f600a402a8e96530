"""Charts as SVG pictures."""

import io
import re
import warnings
from collections.abc import Callable

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.text import Text as Label

from reporting.layout.blocks import Figure, Picture
from reporting.layout.text import Text

BLUE, PALE, AMBER, RED, GREY = "#1f6fa8", "#dcebf5", "#c77700", "#b3261e", "#5b6670"
_STYLE = {
    # Text stays text, so that whoever sets it joins and orders Persian letters.
    "svg.fonttype": "none",
    "svg.hashsalt": "assayline",
    "text.parse_math": False,
    "font.sans-serif": ["Segoe UI", "Noto Sans", "Noto Sans Arabic", "DejaVu Sans"],
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "xtick.color": GREY,
    "ytick.color": GREY,
}


def chart(
    title: Text, caption: Text, draw: Callable[[Axes], None], size: tuple[float, float] = (3.6, 1.7)
) -> Figure:
    """`size` is in inches. Half the width of an A4 page is 3.6."""
    image = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The fonts here only measure the text.
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        canvas = Canvas(figsize=size, layout="constrained")
        axes = canvas.add_subplot()
        draw(axes)
        for text in canvas.findobj(Label):
            # The PDF's Noto has no superscripts, and a picture's missing letter may come from any font.
            if re.search("[²³]", text.get_text()):
                text.set_fontfamily(["DejaVu Sans", "sans-serif"])
        if not axes.get_in_layout():
            canvas.set_layout_engine("none")
        canvas.savefig(image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return Figure(title, caption, Picture(image.getvalue(), "svg"))


def shortened(text: str, length: int = 20) -> str:
    """Users' text, fit for an axis."""
    shown = "".join(mark for mark in text if mark.isprintable() or mark == "\u200c")
    return shown if len(shown) <= length else shown[: length - 1] + "…"
