"""What zipfix's messages say that a reader says, and whether it does."""

import re
from collections.abc import Iterable

from tools.conform.panel import READERS, Reader

CLAIM = re.compile(r'([^;:("]*?) says "(.*?)"(?=[;)]|[.,](?: |$)|$)')
NAMES = {word for reader in READERS for word in reader.words.split()}


def claims(messages: Iterable[str]) -> dict[str, set[str]]:
    """The quoted texts, by the words that lead up to `says`."""
    found: dict[str, set[str]] = {}
    for message in messages:
        for speaker, text in CLAIM.findall(message):
            found.setdefault(speaker.strip(), set()).add(text)
    return found


def means(speaker: str, reader: Reader) -> bool:
    """`ZipFile` means that of any Java, and `Java 25` any of its classes."""
    words = speaker.lower().replace("'s", "").split()
    names, versions = NAMES.intersection(words), [word for word in words if re.fullmatch(r"[\d.]+", word)]
    parts = (zip(version.split("."), reader.version.split("."), strict=False) for version in versions)
    same_version = all(a == b for pairs in parts for a, b in pairs)
    return bool(names) and names <= set(reader.words.split()) and same_version


def quotes(text: str, said: str) -> bool:
    """In `text`, three dots stand for anything."""
    pattern = ".*".join(map(re.escape, text.split("...")))
    return bool(re.search(pattern, " ".join(said.split())))
