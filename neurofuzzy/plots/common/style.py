"""What every plot shares: the figure, the colours, and users' text drawn as typed."""

import io
import math
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.legend import Legend
from matplotlib.text import Text
from PIL import Image

# Okabe and Ito's colours, which stay distinct under every common colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
INK = "#222222"
GREY = "#767676"
FAINT = "#E6E6E6"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
OBSERVED, FORECAST, BAND = INK, BLUE, "#C2DDED"

WIDTH = 6.4  # inches: the text width of a journal page
NARROW = 4.4  # a phone shows this with lettering about 11 pixels high
_DPI = 160
_LEFT_TO_RIGHT = "\u200e"


class _Figure(Figure):
    """Finds fonts for other scripts as it draws, and shows in a notebook without pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        for legend in list(self.legends):
            _fit_legend(legend, renderer)
        for text in _texts(self):
            if not text.get_text().isascii():
                _add_fallback_fonts(text)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return png_bytes(self, dpi=110)


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.2, width: float = WIDTH, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot knows nothing of, and its axes row by row.

    Sizes are in inches. `options` go to `Figure.subplots`, such as `sharex=True`.
    """
    figure = _Figure(figsize=(width, height), layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    panels = list(np.ravel(figure.subplots(rows, columns, squeeze=False, **options)))
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_prop_cycle(color=PALETTE)
        axes.grid(color=FAINT, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.xaxis.label.set_wrap(True)
        axes.yaxis.label.set_wrap(True)
        axes.set_title("", loc="left", wrap=True)
    return figure, panels


def literal(name: object) -> str:
    """A user's text, made safe to put in any label, alone or among other words.

    Dollar signs start no formula. Marks around right-to-left text stop it from taking the words
    and numbers beside it along; matplotlib itself joins and orders its letters.
    """
    text = " ".join(str(name).splitlines()).replace("\t", " ").replace("$", r"\$")
    right_to_left = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
    # A legend leaves out any label that starts with an underscore.
    if right_to_left or text.startswith("_"):
        return f"{_LEFT_TO_RIGHT}{text}{_LEFT_TO_RIGHT}"
    return text


def legend_above(figure: Figure, axes: Axes, columns: int = 4) -> None:
    """The legend of `axes`, above the plot, where it hides no data."""
    legend_of(figure, *axes.get_legend_handles_labels(), columns)


def png_bytes(figure: Figure, dpi: int = _DPI, width: float | None = None) -> bytes:
    """The figure as a PNG of 256 colours, a third the size of a full-colour one.

    `width` lays it out afresh on that many inches, with lettering of the same size.
    """
    png = io.BytesIO()
    original_dpi = figure.dpi
    original_width = figure.get_figwidth()
    try:
        figure.dpi = dpi
        figure.set_figwidth(width or original_width)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    finally:
        figure.dpi = original_dpi
        figure.set_figwidth(original_width)
    image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(png, "png")
    return png.getvalue()


def legend_of(figure: Any, handles: list[Any], labels: list[str], columns: int) -> Legend:
    legend = figure.legend(
        handles,
        labels,
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        columnspacing=1.1,
        handlelength=1.7,
        handletextpad=0.5,
    )
    legend.made_from = handles, labels, columns
    return legend


def _fit_legend(legend: Any, renderer: RendererBase) -> None:
    """One of ours that is wider than its figure gets more rows."""
    figure = legend.figure
    while hasattr(legend, "made_from"):
        handles, labels, columns = legend.made_from
        for text in legend.texts:
            _add_fallback_fonts(text)
        if columns == 1 or legend.get_window_extent(renderer).width <= figure.bbox.width:
            return
        legend.remove()
        rows = math.ceil(len(labels) / min(columns - 1, max(1, len(labels) - 1)))
        legend = legend_of(figure, handles, labels, math.ceil(len(labels) / rows))


def _texts(artist: Artist) -> Iterator[Text]:
    """As `findobj(Text)`, without making every axis work out its ticks."""
    if isinstance(artist, Text):
        yield artist
    elif isinstance(artist, Axis):
        yield artist.label
        yield from (tick.label1 for tick in artist.majorTicks)
    else:
        for child in artist.get_children():
            yield from _texts(child)


def _add_fallback_fonts(text: Text) -> None:
    font = font_manager.findfont(text.get_fontproperties())
    letters = {ord(c) for c in text.get_text() if unicodedata.category(c)[0] not in "CZ"}
    families = list(text.get_fontfamily())
    extra = _families_with(frozenset(letters - _letters_of(font)))
    text.set_fontfamily([*families, *(name for name in extra if name not in families)])


@lru_cache(maxsize=8)
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # listed in matplotlib's cache, but since removed or broken
        return frozenset()


@lru_cache(maxsize=256)
def _families_with(letters: frozenset[int]) -> tuple[str, ...]:
    """Installed font families that between them have these letters, sans-serif ones first."""
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    ]
    families = []
    for font in sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name)):
        if not letters:
            break
        if found := letters & _letters_of(font.fname):
            families.append(font.name)
            letters -= found
    return tuple(families)
