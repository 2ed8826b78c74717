"""Lays out entries, a central directory and end records. Any value can be overridden, to plant a fault."""

import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypedDict

MAX16, MAX32 = 0xFFFF, 0xFFFFFFFF
DOS_TIME, DOS_DATE = 12 << 11 | 26 << 5 | 20, 40 << 9 | 9 << 5 | 13  # blocks.MTIME, in UTC
TEXT = b"Pack my box with five dozen liquor jugs.\n" * 20


class Header(TypedDict, total=False):
    """Values of a local or central header. `offset` and `disk` are in the central one only."""

    version: int
    flags: int
    method: int
    time: int
    date: int
    crc: int
    csize: int
    usize: int
    name: bytes
    extra: bytes
    offset: int
    disk: int


class End(TypedDict, total=False):
    """Values of the end record. `count_here` is the count for this disk, which is `count` unless given."""

    disk: int
    directory_disk: int
    count_here: int
    count: int
    size: int
    offset: int
    comment_length: int


@dataclass
class Entry:
    """One member. `local` and `central` override single values of its headers."""

    name: bytes = b"pkg/subject.txt"
    data: bytes = TEXT
    method: int = 8
    flags: int = 0
    extra: bytes = b""
    comment: bytes = b""
    host: int = 3
    attrs: int = 0o100644 << 16
    descriptor: bool = False
    payload: bytes | None = None  # written in place of the data, stored or deflated
    align: int = 0  # zeros in the local extra area put the data at a multiple of this
    after: bytes = b""  # follows the data and the descriptor
    listed: bool = True  # has a central header
    local: Header = field(default_factory=Header)
    central: Header = field(default_factory=Header)


def deflate(data: bytes) -> bytes:
    packer = zlib.compressobj(wbits=-15)
    return packer.compress(data) + packer.flush()


def build(
    entries: Iterable[Entry],
    *,
    prefix: bytes = b"",
    count_prefix: bool = True,
    before_directory: bytes = b"",
    after_directory: bytes = b"",
    comment: bytes = b"",
    trailing: bytes = b"",
    zip64_disks: int | None = None,
    zip64_extensible: bytes = b"",
    end: End | None = None,
) -> bytes:
    """`count_prefix` says whether offsets count the prefix. `zip64_disks` adds Zip64 end records with that total."""
    out, directory, count = bytearray(prefix), bytearray(), 0
    base = 0 if count_prefix else len(prefix)
    for entry in entries:
        central = _write_entry(out, entry, base)
        if entry.listed:
            count += 1
            directory += central
    out += before_directory
    size, offset = len(directory), len(out) - base
    values = End(disk=0, directory_disk=0, count=count & MAX16, size=size, offset=offset, comment_length=len(comment))
    out += directory + after_directory
    if zip64_disks is not None:
        record = struct.pack("<HHIIQQQQ", 45, 45, 0, 0, count, count, size, offset) + zip64_extensible
        locator = b"PK\6\7" + struct.pack("<IQI", 0, len(out) - base, zip64_disks)
        out += b"PK\6\6" + struct.pack("<Q", len(record)) + record + locator
        values |= End(count=MAX16, offset=MAX32)
    values |= end or End()
    out += b"PK\5\6" + struct.pack("<HH", values["disk"], values["directory_disk"])
    out += struct.pack("<HH", values.get("count_here", values["count"]), values["count"])
    out += struct.pack("<IIH", values["size"], values["offset"], values["comment_length"])
    return bytes(out + comment + trailing)


def _write_entry(out: bytearray, entry: Entry, base: int) -> bytes:
    """Appends the local header, the data and what follows it. Returns the central header."""
    payload = entry.payload
    if payload is None:
        payload = deflate(entry.data) if entry.method == 8 else entry.data
    true = Header(
        version=20,
        flags=entry.flags | 8 * entry.descriptor,
        method=entry.method,
        time=DOS_TIME,
        date=DOS_DATE,
        crc=zlib.crc32(entry.data),
        csize=len(payload),
        usize=len(entry.data),
        name=entry.name,
        extra=entry.extra,
        offset=len(out) - base,
        disk=0,
    )
    local = true | (Header(crc=0, csize=0, usize=0) if entry.descriptor else Header()) | entry.local
    central = true | entry.central
    if entry.align:
        local["extra"] += bytes(-(len(out) + 30 + len(local["name"]) + len(local["extra"])) % entry.align)
    out += b"PK\3\4" + _shared_fields(local) + local["name"] + local["extra"] + payload
    if entry.descriptor:
        out += b"PK\7\x08" + struct.pack("<III", central["crc"], central["csize"], central["usize"])
    out += entry.after
    fixed = bytes([30, entry.host]) + _shared_fields(central)
    fixed += struct.pack("<HHHII", len(entry.comment), central["disk"], 0, entry.attrs, central["offset"])
    return b"PK\1\2" + fixed + central["name"] + central["extra"] + entry.comment


def _shared_fields(header: Header) -> bytes:
    """The fields that both headers have, in the same order."""
    return (
        struct.pack("<5H", header["version"], header["flags"], header["method"], header["time"], header["date"])
        + struct.pack("<3I", header["crc"], header["csize"], header["usize"])
        + struct.pack("<2H", len(header["name"]), len(header["extra"]))
    )
