"""Damages a document in nine ways, and works out the share of its words that each leaves."""

import random
import re
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from bench.documents.originals import zipped
from bench.documents.strict import Parts, unzipped
from bench.documents.words import TEXT_PART, countable

SECTOR = 512
# Of the bytes that precede the damage, a decoder may hold back this many.
SLACK = 64
# A flipped bit must be corrected in a part of up to this many compressed bytes.
CORRECTABLE = 60_000


@dataclass
class Trial:
    name: str
    original: Path
    damaged: bytes
    target: float


SMALL_PARTS = re.compile(
    r"\[Content_Types\]\.xml|_rels/\.rels|\w+/_rels/\w+\.xml\.rels|(\w+/)?styles\.xml"
    r"|ppt/slideLayouts/slideLayout2\.xml|xl/(workbook|sharedStrings)\.xml|ppt/presentation\.xml"
    r"|mimetype|META-INF/(manifest|container)\.xml|.+\.opf"
)


def trials(path: Path, seed: str) -> Iterator[Trial]:
    data, rng = path.read_bytes(), random.Random(seed + path.name)
    parts, members = unzipped(data), {member.filename: member for member in zipfile.ZipFile(path).infolist()}
    spans: dict[str, range] = {}
    for name in parts:
        start = (
            members[name].header_offset + 30 + sum(struct.unpack_from("<HH", data, members[name].header_offset + 26))
        )
        spans[name] = range(start, start + members[name].compress_size)

    def largest(names: Iterable[str]) -> range:
        return max((spans[name] for name in names), key=len, default=range(0))

    main, photo = (
        largest(filter(TEXT_PART.fullmatch, parts)),
        largest(n for n in parts if re.search(r"(?<!thumbnail)\.(png|jpe?g)$", n)),
    )
    entries = range(max(span.stop for span in spans.values()))

    def within(span: range, low: float, high: float) -> int:
        return span[int(len(span) * rng.uniform(low, high))]

    def trial(kind: str, damaged: bytes, left: Parts) -> Trial:
        return Trial(
            f"{kind}/{path.name}", path, damaged, 100 * countable(left, path.suffix) / countable(parts, path.suffix)
        )

    def holed(kind: str, start: int, size: int = len(data), zeroed: bool = True) -> Trial:
        stop, left = min(start + size, len(data)), {}
        for name, span in spans.items():
            if span.stop <= start or members[name].header_offset >= stop:
                left[name] = parts[name]
            elif head := data[span.start : max(start - SLACK, 0)]:
                left[name] = zlib.decompressobj(-15).decompress(head) if members[name].compress_type else head
        return trial(kind, data[:start] + bytes((stop - start) * zeroed) + data[stop:], left)

    yield holed("cut-early", within(entries, 0.15, 0.35), zeroed=False)
    yield holed("cut-in-main-part", within(main, 0.4, 0.9), zeroed=False)
    yield holed("cut-late", within(entries, 0.85, 0.99), zeroed=False)
    yield holed("tail-zeroed", within(entries, 0.5, 0.8) & -SECTOR)
    if len(photo) > 4 * SECTOR:
        yield holed("sector-in-picture", within(photo, 0.3, 0.7) & -SECTOR, SECTOR)
    yield holed("sector-in-main-part", within(main, 0.4, 0.8), SECTOR)
    yield holed("start-lost", 0, rng.choice([1, 2, 4]) * SECTOR, zeroed=rng.random() < 0.5)
    if len(main) <= CORRECTABLE:
        at = within(main, 0, 0.99)
        yield trial("bit-in-main-part", data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :], parts)
    gone = rng.choice(sorted(filter(SMALL_PARTS.fullmatch, parts)))
    left = {name: content for name, content in parts.items() if name != gone}
    yield trial("part-gone", zipped(left), left)
