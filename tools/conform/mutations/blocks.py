"""Extra areas, and the blocks in them that some reader decodes."""

import struct
import zlib

from tools.conform.bases import Base
from tools.conform.mutations.model import UTF8, Mutations, faulty, valid
from tools.zipkit import UT_CENTRAL, UT_LOCAL, Header, block, unicode_field, unix3, ut

VENDOR = block(0x6A6B, b"private data")


def extras(b: Base, local: bytes, central: bytes) -> bytes:
    return b.subject(local=Header(extra=local), central=Header(extra=central))


def areas(b: Base) -> Mutations:
    owner, overrun = unix3(1000, 100), block(0x6A6B, b"ab", 90)
    yield valid("blocks-of-info-zip", extras(b, UT_LOCAL + owner, UT_CENTRAL + owner))
    yield valid("blocks-with-one-id", b.subject(extra=VENDOR + block(0x6A6B, b"more")))
    yield faulty("blocks-twice", b.subject(extra=owner + owner))
    yield faulty("blocks-twice-local", extras(b, VENDOR + VENDOR, b""))
    yield faulty("blocks-twice-central", extras(b, b"", VENDOR + VENDOR))
    for length in 1, 3, 4, 6, 8, 11:
        yield valid(f"blocks-local-{length}-zeros", extras(b, bytes(length), b""))
    for length in 2, 4, 8:
        yield faulty(f"blocks-central-{length}-zeros", extras(b, b"", bytes(length)))
    yield faulty("blocks-central-stray-byte", extras(b, b"", b"\1"))
    yield faulty("blocks-local-stray-bytes", extras(b, VENDOR + b"\1\2", b""))
    yield faulty("blocks-local-overrun", extras(b, overrun, b""))
    yield faulty("blocks-central-overrun", extras(b, b"", overrun))
    yield faulty("blocks-overrun", extras(b, overrun, overrun))
    yield valid("blocks-of-40-kb", b.subject(extra=block(0x6A6B, bytes(40_000))))
    if b.profile != "usdz":  # it would leave no room for the alignment
        yield faulty("blocks-fill-the-header", b.subject(extra=block(0x6A6B, bytes(65_500))))


def vendors(b: Base) -> Mutations:
    asi = struct.pack("<HIHH", 0o100644, 0, 1000, 100)
    ticks = (1_600_000_000 + 11_644_473_600) * 10**7
    yield valid("block-ntfs", b.subject(extra=block(0x000A, struct.pack("<IHH3Q", 0, 1, 24, ticks, ticks, ticks))))
    yield valid("block-ntfs-extreme", b.subject(extra=block(0x000A, struct.pack("<IHH3q", 0, 1, 24, -1, 0, 1 << 62))))
    yield valid("block-asi", b.subject(extra=block(0x756E, struct.pack("<I", zlib.crc32(asi)) + asi)))
    yield faulty("block-asi-crc", b.subject(extra=block(0x756E, bytes(4) + asi)))
    yield valid("block-unix1", b.subject(extra=block(0x5855, struct.pack("<ii", 1_600_000_000, 1_600_000_000))))
    yield valid("block-ut-all-times-central", b.subject(extra=ut(7, *[1_600_000_000] * 3)))
    yield valid("block-jar-marker", b.subject(extra=block(0xCAFE)))
    yield valid("block-growth-hint", extras(b, block(0xA220, struct.pack("<HH", 0xA028, 16) + bytes(16)), b""))
    yield valid("block-alignment-unmet", extras(b, block(0xD935, struct.pack("<H", 4096)), b""))
    yield valid("block-owner-empty-central", extras(b, unix3(1000, 100), block(0x7875)))
    for tag in 0x000A, 0x0017, 0x5455, 0x6375, 0x7075, 0x756E, 0x7875, 0xA11E, 0xA220, 0xCAFE:
        yield faulty(f"block-{tag:04x}-of-1-byte", b.subject(extra=block(tag, b"\1")))
    for tag in 0x5455, 0x6375, 0x7075:
        yield faulty(f"block-{tag:04x}-empty", b.subject(extra=block(tag)))


def unicode_paths(b: Base) -> Mutations:
    name = b.entry.name
    yield faulty("unicode-path-stale", b.subject(extra=unicode_field(b"old", UTF8)))
    yield valid("unicode-path-empty", b.subject(extra=unicode_field(name, b"")))
    yield valid("unicode-path-version-2", b.subject(extra=unicode_field(name, b"\1\xff", version=2)))
    yield valid("unicode-path-version-2-same", b.subject(extra=unicode_field(name, name, version=2)))
    yield valid("unicode-path-same", b.subject(extra=unicode_field(name, name)))
    yield faulty("unicode-path-twice", b.subject(extra=unicode_field(name, name) * 2))
    yield faulty("unicode-path-other", b.subject(extra=unicode_field(name, b"pkg/other.txt")))
    for label, text in ("not-utf8", name + b"\xff"), ("nul", name + b"\0"), ("bom", b"\xef\xbb\xbf" + name):
        yield faulty(f"unicode-path-{label}", b.subject(extra=unicode_field(name, text)))
        yield faulty(f"unicode-path-{label}-central", extras(b, b"", unicode_field(name, text)))
    yield valid("unicode-comment-empty", extras(b, b"", unicode_field(b"", b"", 0x6375)))
    yield faulty("unicode-comment-not-utf8", b.subject(extra=unicode_field(b"", b"\xff", 0x6375)))
