"""Bytes to text."""

import codecs
import re

from neurofuzzy.errors import DataError
from neurofuzzy.reading.files.code_pages import PAGES, UTF8, likelihood
from neurofuzzy.series.written.vocabulary import fold, time_roles

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES, _SCORED_BYTES = 200_000, 5_000
_WORTH_OF_A_KNOWN_WORD, _CLOSE = 10, 2  # in log probability
_CELL = re.compile(r'[^,;\t\n "]+')


def decode(content: bytes, encoding: str | None, expected: str | None, notes: list[str]) -> str:
    """Text with LF line ends. A column name that is `expected` helps to tell code pages apart."""
    encoding = encoding or _unicode_encoding(content)
    if encoding is None and b"\r" in content and not re.search(rb"\r(?!\n)", content):
        content = content.replace(b"\r", b"")  # quicker than replacing pairs in the text
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise DataError(
                f"The file is not {encoding} text ({error}). Set data.encoding to its encoding."
            ) from None
        text = _decode_legacy(content, expected, notes)
    else:
        if encoding is None and _is_utf8_by_chance(content, text, expected):
            text = _decode_legacy(content, expected, notes)
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:2000])) > 0.05 * len(text[:2000]) + 2:
        raise DataError(
            "The file is not a table. Give CSV or other text, a workbook, Parquet or NetCDF."
        )
    if re.match(r"\ufeff?\s*<(?:!doctype|html|table|\?xml)", text[:200], re.IGNORECASE):
        raise DataError(
            "The file is a web page or XML, whatever its name. If a spreadsheet shows it as a "
            "table, save that as xlsx or CSV."
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:
        text = text.replace("\x00", "")
    return text.removeprefix("\ufeff").removesuffix("\x1a")


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(content: bytes, expected: str | None, notes: list[str]) -> str:
    """Of the pages that give the `expected` name, if any do, the one with the likeliest text."""
    texts = _readings(content)
    pages = [page for page in texts if _holds(texts[page], expected)] or list(texts)
    pages = [page for page in pages if expected and expected in texts[page]] or pages
    scores = {own: likelihood(texts[own], own) + _names_time(texts[own]) for own in pages}
    page = max(pages, key=scores.__getitem__)
    rivals = [own for own in pages if own != UTF8 and texts[own] != texts[page]]
    rival = max(rivals, key=scores.__getitem__, default=None)
    if page == UTF8:
        notes.append(
            "Bytes that are not UTF-8 were replaced; data.encoding names another encoding."
        )
    elif rival and scores[page] - scores[rival] < _CLOSE:
        word = next((own for own in _CELL.findall(texts[rival]) if own not in texts[page]), "")
        notes.append(
            f"The text is read as {page}; if it should have {word[:30]!r}, set "
            f"data.encoding={rival}."
        )
    else:
        notes.append(f"The text is read as {page}; data.encoding names another encoding.")
    return content.decode(page, errors="replace")


def _is_utf8_by_chance(content: bytes, text: str, expected: str | None) -> bool:
    """A short Chinese or Korean header can be."""
    if expected is None or expected.isascii() or _holds(text[:_SAMPLE_BYTES], expected):
        return False
    return any(_holds(own, expected) for own in _readings(content).values())


def _readings(content: bytes) -> dict[str, str]:
    lines = content[:_SAMPLE_BYTES].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:50])[:_SCORED_BYTES]
    return {page: sample.decode(page, errors="replace") for page in (*PAGES, UTF8)}


def _holds(text: str, name: str | None) -> bool:
    return name is not None and not name.isascii() and fold(name) in fold(text)


def _names_time(text: str) -> float:
    return _WORTH_OF_A_KNOWN_WORD * any(map(time_roles, re.findall(r"[^\W\x00-\x7f]{2,}", text)))
