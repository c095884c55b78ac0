"""A section of a page, for the parts of a report that only some models have."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Picture:
    """`alt` describes the figure to someone who cannot see it."""

    figure: Figure
    alt: str
    caption: str = ""


@dataclass(frozen=True)
class Table:
    """Cells are finished text, and the first of each row heads it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class PlainRule:
    """`number` is as in `ANFISRegressor.rules`; `terms` are to be read one after another.

    `remarks` follow them: text in a softer tone, or a `Folded` list of further terms.
    """

    number: int
    share: str
    condition: str
    terms: list[str]
    remarks: Sequence["str | Folded"] = ()


@dataclass(frozen=True)
class Folded:
    """Parts that stay hidden until the reader opens `summary`."""

    summary: str
    parts: Sequence["Part"]


Part = str | list[str] | Picture | Table | PlainRule | Folded


@dataclass(frozen=True)
class Section:
    """`parts` are shown in order: text as a paragraph, and a list of texts as bullets."""

    id: str
    title: str
    parts: Sequence[Part]
