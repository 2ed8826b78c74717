"""What a mutation is, and the values that several groups of them share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tools.zipkit import MAX32, Entry, Header

DOCUMENTS = "epub odf office"
UTF8_FLAG = 0x800
V45 = Header(version=45)
WIDE = Header(version=45, usize=MAX32, csize=MAX32)
CAFE = "pkg/café.txt"
UTF8, CP437 = CAFE.encode(), CAFE.encode("cp437")
DESCRIPTOR = b"PK\7\x08"


@dataclass(frozen=True)
class Mutation:
    name: str
    archive: bytes
    valid: bool
    banned: str = ""


Mutations = Iterator[Mutation]


def valid(name: str, archive: bytes, banned: str = "") -> Mutation:
    """ZIP allows it, or a mainstream tool writes it. `banned` names the profiles whose own specification does not."""
    return Mutation(name, archive, True, banned)


def faulty(name: str, archive: bytes) -> Mutation:
    return Mutation(name, archive, False)


def folder(name: bytes = b"pkg/", method: int = 0, **fields: Any) -> Entry:
    return Entry(name, b"", method, attrs=0o40755 << 16, **fields)


def patched(archive: bytes, signature: bytes, offset: int, new: bytes) -> bytes:
    """Overwrites bytes of the last record that has this signature."""
    at = archive.rindex(signature) + offset
    return archive[:at] + new + archive[at + len(new) :]
