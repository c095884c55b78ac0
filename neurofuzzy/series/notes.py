"""The notes of many series, in a few lines."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from neurofuzzy.series.column_names import listed

FORMAT_NOTES = "neurofuzzy.notes"  # the key of `attrs` by which a format passes on its notes

_MOST_KINDS_OF_NOTE = 20
_PARTICULARS = re.compile(r"'[^']*'(?:, '[^']*')*|-?\d[\d,.:T+-]*")


def summarise_notes(notes: Mapping[str, Iterable[str]]) -> list[str]:
    """One line for each kind of note among the series, which are given by id.

    Notes are of a kind if they differ only in names, numbers and dates.
    """
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for id, lines in notes.items():
        for line in lines:
            kinds[_PARTICULARS.sub("#", line)][id].append(line)
    summary = []
    for by_id in kinds.values():
        first, lines = next(iter(by_id.items()))
        are_alike = all(own == lines for own in by_id.values())
        if len(by_id) == 1 and len(notes) > 1:
            who = first
        elif not are_alike:
            who = f"{len(by_id):,} of {len(notes):,} series, such as {first}"
        elif len(by_id) == len(notes):
            who = f"All {len(notes):,} series" if len(notes) > 1 else first
        else:
            who = f"{len(by_id):,} of {len(notes):,} series ({listed(by_id, most=3)})"
        summary.append(f"{who}: {' '.join(lines)}")
    if (n_more := len(summary) - _MOST_KINDS_OF_NOTE) > 1:
        summary[_MOST_KINDS_OF_NOTE:] = [f"Other kinds of note, not shown: {n_more:,}."]
    return summary


def other_dimensions_note(variables: Iterable[str]) -> str:
    return f"Left out, as they have other dimensions: {listed(variables)}."


def left_out_note(columns: Iterable[str]) -> str:
    return f"Left out, as not all numbers: {listed(columns)}."
