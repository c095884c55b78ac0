"""Filling the page templates: everything escaped, every figure inside the page."""

import base64
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from neurofuzzy import __version__
from neurofuzzy.plots.common.style import NARROW, WIDTH, png_bytes
from neurofuzzy.series.words import counted, number, percent

_PIXELS_AN_INCH = 720 / WIDTH
_RIGHT_TO_LEFT = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_RIGHT_TO_LEFT_WORDS = f"{_RIGHT_TO_LEFT}+(?:[ \u200c]+{_RIGHT_TO_LEFT}+)*"


def render(template: str, names: Iterable[str] = (), **content: Any) -> str:
    """`names` are the user's, which the templates' `typed` keeps whole wherever they occur."""
    whole = sorted((n for n in names if re.search(_RIGHT_TO_LEFT, n)), key=len, reverse=True)
    pattern = re.compile(f"({'|'.join([*map(re.escape, whole), _RIGHT_TO_LEFT_WORDS])})")

    def typed(text: object) -> Markup:
        """Escaped, with right-to-left text isolated, or it would take the next number along."""
        pieces = pattern.split(str(text))
        isolated = Markup('<bdi dir="ltr">{}</bdi>')
        return Markup().join(
            isolated.format(piece) if k % 2 else escape(piece) for k, piece in enumerate(pieces)
        )

    return _environment().get_template(template).render(typed=typed, **content)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("neurofuzzy.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "percent": percent, "counted": counted}
    environment.globals |= {"image": _image, "version": __version__}
    return environment


def _image(figure: Figure, alt: str, wide: bool = False) -> Markup:
    """Drawn once, narrow enough for a phone; a `wide` one is drawn again for larger screens."""
    own_width, height = figure.get_size_inches()

    def drawn(width: float, dpi: int) -> tuple[int, int, str]:
        png = base64.b64encode(png_bytes(figure, dpi, width)).decode()
        size = (round(inches * _PIXELS_AN_INCH) for inches in (width, height))
        return next(size), next(size), f"data:image/png;base64,{png}"

    tag = Markup('<img alt="{}" width="{}" height="{}" src="{}">')
    if not wide or own_width <= NARROW:
        return tag.format(alt, *drawn(min(own_width, NARROW), 180))
    usual = tag.format(alt, *drawn(own_width, 160))
    phone = Markup('<source media="(max-width: 560px)" width="{}" height="{}" srcset="{}">')
    return Markup("<picture>{}{}</picture>").format(phone.format(*drawn(NARROW, 160)), usual)
