"""Blocks for an extra area."""

import struct
import zlib

MTIME, ATIME = 1_600_000_000, 1_600_086_400


def block(tag: int, body: bytes = b"", size: int | None = None) -> bytes:
    """`size` states another length than the body has."""
    return struct.pack("<HH", tag, len(body) if size is None else size) + body


def zip64(*values: int) -> bytes:
    return block(1, struct.pack(f"<{len(values)}Q", *values))


def ut(flags: int, *times: int) -> bytes:
    """Info-ZIP's extended timestamp."""
    return block(0x5455, struct.pack(f"<B{len(times)}i", flags, *times))


def unix3(uid: int, gid: int) -> bytes:
    return block(0x7875, struct.pack("<BBIBI", 1, 4, uid, 4, gid))


def unicode_field(header_text: bytes, utf8: bytes, tag: int = 0x7075, version: int = 1) -> bytes:
    """Info-ZIP's Unicode Path, or with the tag 0x6375 its Unicode Comment."""
    return block(tag, struct.pack("<BI", version, zlib.crc32(header_text)) + utf8)


UT_LOCAL, UT_CENTRAL = ut(3, MTIME, ATIME), ut(3, MTIME)
