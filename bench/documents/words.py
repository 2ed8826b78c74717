"""Counts the words that a reader shows, and those that damage leaves to be shown."""

import re
from collections import Counter
from typing import Any

from lxml import etree

from bench.documents.office import Line, Shown
from bench.documents.strict import Parts

TEXT_PART = re.compile(
    r"word/document\.xml|(xl/worksheets|ppt/slides)/[^/]+\.xml|content\.xml|(?!.*\b(nav|toc)\.).+\.x?html"
)
# A word, or a cell with its place.
Tally = Counter[Line | str]


def words(text: str) -> list[str]:
    """Without digits, since a reader numbers pages, notes and lists anew."""
    return re.findall(r"[^\W\d_]+", text)


def tally(shown: Shown) -> Tally:
    counts: Tally = Counter()
    for place, text in shown:
        counts.update([(place, text)] if place else words(text))
    return counts


def countable(parts: Parts, suffix: str) -> int:
    """The words of the whole paragraphs, or the cells of the whole rows, in parts that may be cut."""

    def whole(data: bytes, *tags: str) -> list[Any]:
        parser = etree.XMLPullParser(tag=[f"{{*}}{tag}" for tag in tags], resolve_entities=False)
        parser.feed(data)
        return [element for _, element in parser.read_events()]

    texts = [data for name, data in parts.items() if TEXT_PART.fullmatch(name)]
    if suffix == ".xlsx":
        strings = len(whole(parts.get("xl/sharedStrings.xml", b""), "si"))
        cells = [
            cell
            for data in texts
            for row in whole(data, "row")
            for cell in row
            if len(cell) and cell.find("{*}f") is None
        ]
        return sum(cell.get("t") != "s" or int(cell.findtext("{*}v")) < strings for cell in cells)
    if suffix == ".ods":
        cells = [
            {etree.QName(key).localname: value for key, value in cell.items()}
            for data in texts
            for row in whole(data, "table-row")
            for cell in row
        ]
        return sum(
            int(cell.get("number-columns-repeated", 1))
            for cell in cells
            if "value-type" in cell and "formula" not in cell
        )
    rows = {"{*}tr", "{*}table-row"}
    ended = {element for data in texts for element in whole(data, "p", "h", "h1", "h2", "h3", "td", "tr", "table-row")}
    paragraphs = (
        p for p in ended if f"{{*}}{etree.QName(p).localname}" not in rows and ended.issuperset(p.iterancestors(*rows))
    )
    return sum(len(words("".join(paragraph.itertext()))) for paragraph in paragraphs)
