"""Zip64 blocks and end records."""

import struct

from tools.conform.bases import Base
from tools.conform.mutations.model import V45, WIDE, Mutations, faulty, patched, valid
from tools.zipkit import MAX16, MAX32, End, Header, block, zip64


def entries(b: Base) -> Mutations:
    _, csize, usize = b.sums
    both, second = zip64(usize, csize), b.archive().index(b"PK\3\4", 4)
    sizes = WIDE | Header(extra=both)

    def central(values: Header) -> bytes:
        return b.subject(local=V45, central=V45 | values)

    def local(values: Header) -> bytes:
        return b.subject(local=V45 | values, central=V45)

    yield valid("zip64-sizes", b.headers(**sizes), "office")
    yield valid("zip64-sizes-version-2.0", b.headers(**sizes | Header(version=20)), "office")
    yield valid("zip64-local-sizes", local(sizes), "office")
    yield valid("zip64-central-sizes", central(sizes), "office")
    yield valid("zip64-central-size", central(Header(usize=MAX32, extra=zip64(usize))), "office")
    yield valid("zip64-central-compressed-size", central(Header(csize=MAX32, extra=zip64(csize))), "office")
    yield valid("zip64-offset", central(Header(offset=MAX32, extra=zip64(second))), "office")
    yield valid("zip64-all-three", central(WIDE | Header(offset=MAX32, extra=zip64(usize, csize, second))), "office")
    yield valid("zip64-disk", central(Header(disk=MAX16, extra=block(1, bytes(4)))), "office")
    yield valid("zip64-local-block-repeats-sizes", local(Header(extra=both)), "office")
    yield valid("zip64-local-block-reserved", local(Header(extra=zip64(0, 0))))
    yield faulty("zip64-local-sentinels-alone", b.subject(local=WIDE))
    yield faulty("zip64-local-size-alone", local(Header(usize=MAX32, extra=zip64(usize))))
    yield faulty("zip64-local-one-sentinel", local(Header(usize=MAX32, extra=both)))
    yield faulty("zip64-local-block-empty", local(Header(extra=zip64())))
    yield faulty("zip64-local-block-long", local(WIDE | Header(extra=zip64(usize, csize, second))))
    yield faulty("zip64-local-block-twice", local(WIDE | Header(extra=both + both)))
    yield faulty("zip64-local-swapped", local(WIDE | Header(extra=zip64(csize, usize))))
    yield faulty("zip64-central-sentinels-alone", central(WIDE))
    yield faulty("zip64-central-sentinels-other-block", central(WIDE | Header(extra=block(0x6A6B, b"data"))))
    yield faulty("zip64-central-block-alone", b.subject(central=V45 | Header(extra=both)))
    yield faulty("zip64-central-block-empty", b.subject(central=Header(extra=zip64())))
    yield faulty("zip64-central-block-short", central(WIDE | Header(extra=zip64(usize))))
    yield faulty("zip64-central-block-long", central(WIDE | Header(extra=zip64(usize, csize, second))))
    yield faulty("zip64-central-block-odd", central(Header(extra=block(1, bytes(5)))))


def end_records(b: Base) -> Mutations:
    count, wide = len(b.entries()), b.archive(zip64_disks=1)
    true_end = End(count=count, offset=wide.index(b"PK\1\2"))
    yield valid("zip64-end", wide, "office")
    yield valid("zip64-end-without-sentinels", b.archive(zip64_disks=1, end=true_end), "office")
    yield valid("zip64-end-count-sentinel", b.archive(zip64_disks=1, end=End(offset=true_end["offset"])), "office")
    yield valid("zip64-end-size-sentinel", b.archive(zip64_disks=1, end=true_end | End(size=MAX32)), "office")
    every = End(disk=MAX16, directory_disk=MAX16, size=MAX32)
    yield valid("zip64-end-all-sentinels", b.archive(zip64_disks=1, end=every), "office")
    yield valid("zip64-end-then-padding", b.archive(zip64_disks=1, trailing=bytes(64)), "office")
    yield valid("zip64-end-then-comment", b.archive(zip64_disks=1, comment=b"release 1.2"), "office")
    extensible = struct.pack("<HI", 0x6A6B, 4) + b"data"
    yield valid("zip64-end-extensible", b.archive(zip64_disks=1, zip64_extensible=extensible), "office")
    yield valid("zip64-end-after-launcher", b.archive(zip64_disks=1, prefix=b"#!/bin/sh\n"), "epub odf office")
    yield faulty("zip64-no-disks", b.archive(zip64_disks=0))
    yield faulty("zip64-end-count-differs", b.archive(zip64_disks=1, end=End(count=count - 1)))
    yield faulty("zip64-end-count-low", patched(wide, b"PK\6\6", 24, struct.pack("<QQ", 1, 1)))
    yield faulty("zip64-end-size-wrong", patched(wide, b"PK\6\6", 4, struct.pack("<Q", 56)))
    yield faulty("zip64-locator-wrong", patched(wide, b"PK\6\7", 8, struct.pack("<Q", 7)))
    yield faulty("zip64-locator-missing", wide[:-42] + wide[-22:])
