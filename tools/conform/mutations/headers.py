"""The fixed fields of the two headers."""

from tools.conform.bases import Base
from tools.conform.mutations.model import DOCUMENTS, UTF8_FLAG, Mutations, faulty, valid
from tools.zipkit import Entry, Header


def flags(b: Base) -> Mutations:
    yield valid("level-bits", b.headers(flags=2))
    yield valid("level-bits-on-stored-data", b.subject(method=0, flags=6))
    yield valid("patch-bit", b.headers(flags=1 << 5), DOCUMENTS)
    yield faulty("reserved-bit", b.headers(flags=1 << 14))
    yield faulty("encryption-bit-on-plain-data", b.headers(flags=1))
    for bit in 4, 6, 7, 12, 13, 15:
        yield faulty(f"bit-{bit}", b.headers(flags=1 << bit))
    for bit in 0, 1, 3, 5, 6, 11, 14:
        yield faulty(f"bit-{bit}-local", b.subject(local=Header(flags=1 << bit)))
        yield faulty(f"bit-{bit}-central", b.subject(central=Header(flags=1 << bit)))
    yield valid("bit-11-on-ascii", b.subject(flags=UTF8_FLAG))


def values(b: Base) -> Mutations:
    crc, csize, usize = b.sums
    yield valid("version-4.6", b.headers(version=46), "epub office")
    yield faulty("version-6.4", b.headers(version=64))
    for version in 0, 10, 11, 21, 45, 51, 63:
        yield valid(f"version-{version // 10}.{version % 10}", b.headers(version=version), "epub office")
    yield valid("version-with-host", b.headers(version=3 << 8 | 20))
    yield faulty("version-6.4-local", b.subject(local=Header(version=64)))
    yield faulty("version-6.4-central", b.subject(central=Header(version=64)))
    yield valid("versions-differ", b.subject(local=Header(version=10)), "office")
    yield valid("no-date", b.headers(time=0, date=0))
    yield valid("date-impossible", b.headers(time=0xFFFF, date=0xFFFF))
    yield valid("date-february-30", b.headers(date=40 << 9 | 2 << 5 | 30))
    yield faulty("local-time", b.subject(local=Header(time=1)))
    yield faulty("local-crc", b.subject(local=Header(crc=crc ^ 1)))
    yield faulty("local-method", b.subject(local=Header(method=0)))
    yield faulty("local-method-unknown", b.subject(local=Header(method=77)))
    yield faulty("local-name", b.subject(local=Header(name=b.entry.name.upper())))
    yield faulty("local-name-longer", b.subject(local=Header(name=b.entry.name + b"x")))
    yield faulty("local-name-not-utf8", b.subject(local=Header(name=b"\xff" + b.entry.name[1:])))
    yield faulty("local-size", b.subject(local=Header(usize=usize + 1)))
    yield faulty("local-compressed-size", b.subject(local=Header(csize=csize - 1)))
    yield faulty("local-zeros", b.subject(local=Header(crc=0, csize=0, usize=0)))
    yield faulty("central-size", b.subject(central=Header(usize=usize + 1)))
    yield faulty("central-size-low", b.subject(central=Header(usize=usize - 1)))
    yield faulty("central-compressed-size", b.subject(central=Header(csize=csize - 1)))
    yield faulty("central-compressed-size-high", b.subject(central=Header(csize=csize + 1)))
    yield faulty("central-crc", b.subject(central=Header(crc=crc ^ 1)))
    yield faulty("central-method", b.subject(central=Header(method=0)))
    yield faulty("central-disk", b.subject(central=Header(disk=1)))
    yield faulty("central-offset", b.subject(central=Header(offset=7)))


def attributes(b: Base) -> Mutations:
    yield valid("host-dos", b.subject(host=0, attrs=0x20))
    yield valid("host-unknown", b.subject(host=99, attrs=0))
    yield valid("mode-none", b.subject(attrs=0))
    yield valid("mode-unreadable", b.subject(attrs=0o100000 << 16))
    yield valid("mode-setuid", b.subject(attrs=0o104755 << 16))
    yield faulty("mode-of-a-folder", b.subject(attrs=0o40755 << 16))
    yield faulty("dos-folder-bit", b.subject(host=0, attrs=0x10))
    yield valid("volume-label", b.plus(Entry(b"pkg/label.txt", b"", 0, host=0, attrs=8)), "office")
    yield valid("symlink", b.plus(Entry(b"pkg/link.txt", b"notes.txt", 0, attrs=0o120777 << 16)))
