"""Text whose rows begin with their numbers, as in `1)`."""

import re

_NUMBER = re.compile(r"^ *\d+\)(?=\s)", re.MULTILINE)
_FIRST_WORD = re.compile(r"\S+")
_SAMPLE_CHARACTERS, _FEWEST_ROWS = 30_000, 3


def unwrap_numbered_rows(text: str, notes: list[str]) -> str:
    """The numbers, and any heading over them, become spaces, so that the columns stay in place."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n")
    numbered = {place: found for place, line in enumerate(lines) if (found := _NUMBER.match(line))}
    first = min(numbered, default=0)
    if len(numbered) < max(_FEWEST_ROWS, 0.8 * sum(map(bool, lines[first:-1]))):
        return text
    for place in range(max(first - 2, 0), first):  # the names and the units
        word = _FIRST_WORD.search(lines[place])
        if (
            word
            and word.start() < numbered[first].end()
            and word.end() <= numbered[first].end() + 1
        ):
            lines[place] = _FIRST_WORD.sub(_as_spaces, lines[place], count=1)
    notes.append("The numbers before the rows are dropped.")
    return _NUMBER.sub(_as_spaces, "\n".join(lines) + text[_SAMPLE_CHARACTERS:])


def _as_spaces(found: re.Match[str]) -> str:
    return " " * len(found[0])
