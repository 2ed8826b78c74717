"""A damaged archive, and what a correct repair gets out of it. That follows from where the damage fell."""

import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from bench.damage.archives import Base, Member

SLACK = 512  # of the bytes that precede the damage, a decoder may hold back this many

Disk = dict[str, bytes]  # files by name; the tool is given the first


class Figures(NamedTuple):
    """What is saved, in percent."""

    files: float
    content: float


@dataclass
class Trial:
    label: str
    disk: Disk
    original: dict[str, bytes]  # the content of each entry
    whole: set[str]  # must come out intact
    listed: set[str]  # a header survives: if missing, they must be named
    leading: dict[str, int] = field(default_factory=dict)  # how many of an entry's bytes precede the damage
    inferred: set[str] = field(default_factory=set)  # whole only by a correction, which must be reported
    code: int | None = None  # the exit code, where only one is right

    @property
    def files(self) -> dict[str, bytes]:
        return {name: data for name, data in self.original.items() if not name.endswith("/")}

    def figures(self, intact: Collection[str], leading: Mapping[str, int]) -> Figures:
        size = sum(len(data) if name in intact else leading.get(name, 0) for name, data in self.files.items())
        return Figures(100 * len(intact) / len(self.files), 100 * size / sum(map(len, self.files.values())))

    @property
    def target(self) -> Figures:
        return self.figures(self.whole, {name: max(0, size - SLACK) for name, size in self.leading.items()})

    def lay_out(self, place: Path) -> Path:
        """Writes the files, and returns the one that the tool is given."""
        place.mkdir(parents=True, exist_ok=True)
        for name, data in self.disk.items():
            (place / name).write_bytes(data)
        return place / next(iter(self.disk))


def decode(member: Member, payload: bytes) -> bytes:
    """As much as a piece of an entry's data gives; nothing if it is no valid stream."""
    try:
        return zlib.decompressobj(-15).decompress(payload) if member.method else payload
    except zlib.error:
        return b""


def holed(
    base: Base, damaged: bytes | Disk, *holes: range, inferred: Collection[str] = (), code: int | None = None
) -> Trial:
    """`holes` are the ranges of the original that are gone. An entry is whole if its data, a header and a CRC stay."""

    def first_hit(span: range) -> int | None:
        overlaps = [range(max(hole.start, span.start), min(hole.stop, span.stop)) for hole in holes]
        return min((overlap.start for overlap in overlaps if overlap), default=None)

    disk = damaged if isinstance(damaged, dict) else {"damaged.zip": damaged}
    trial = Trial(base.name, disk, base.contents, whole=set(inferred), listed=set(), inferred=set(inferred), code=code)
    for member in base.files:
        spans = member.local, member.payload, member.descriptor, member.central
        local, payload, descriptor, central = (first_hit(span) is None for span in spans)
        if local or central:
            trial.listed.add(member.name)
        if payload and ((local and (descriptor or central)) or (central and descriptor and member.data)):
            trial.whole.add(member.name)
        elif local:
            sound = range(member.payload.start, first_hit(member.payload) or member.payload.stop)
            trial.leading[member.name] = len(decode(member, base.at(sound)))
    return trial


def undoable(base: Base, damaged: bytes | Disk) -> Trial:
    """No byte is lost and the CRCs prove it: everything comes out, with exit 0."""
    return holed(base, damaged, code=0)


def patched(data: bytes, at: int, patch: bytes) -> bytes:
    return data[:at] + patch + data[at + len(patch) :]


def overlaid(base: Base, at: int, patch: bytes, inferred: Collection[str] = (), code: int | None = None) -> Trial:
    return holed(base, patched(base.archive, at, patch), range(at, at + len(patch)), inferred=inferred, code=code)
