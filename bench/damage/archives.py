"""The sound archives that are damaged: five, each laid out as a common producer does it."""

import functools
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

from bench.damage.content import WORDS, compresses, content
from tools.zipkit import UT_CENTRAL, UT_LOCAL, Entry, Header, block, build, unix3

UTF8 = 0x800
PLAIN = Entry()
STREAMED = Entry(descriptor=True, flags=UTF8)
FROM_DOS = Entry(host=0, attrs=0)
FROM_JAVA = replace(STREAMED, host=0, attrs=0)


def file(rng: Random, name: str, size: int, like: Entry = PLAIN) -> Entry:
    method = 8 if compresses(name) else 0
    stamp = Header(time=rng.randrange(24) << 11 | rng.randrange(60) << 5, version=20 if method else 10)
    return replace(like, name=name.encode(), data=content(rng, name, size), method=method, local=stamp, central=stamp)


def files(rng: Random, pattern: str, count: int, least: int, most: int, like: Entry = PLAIN) -> list[Entry]:
    """Sizes are spread evenly over the orders of magnitude, so most files are small."""
    sizes = [int(least * (most / least) ** ((i + rng.random()) / count)) for i in range(count)]
    rng.shuffle(sizes)
    return [file(rng, pattern.format(f"{rng.choice(WORDS)}{i:02}"), size, like) for i, size in enumerate(sizes)]


def folder(name: str, extra: bytes = b"") -> Entry:
    return Entry(name.encode(), b"", 0, extra=extra, attrs=0o40755 << 16)


def with_unix_blocks(entries: list[Entry]) -> list[Entry]:
    owner = unix3(1000, 1000)
    local, central = Header(extra=UT_LOCAL + owner), Header(extra=UT_CENTRAL + owner)
    return [replace(entry, local=entry.local | local, central=entry.central | central) for entry in entries]


def infozip(rng: Random) -> list[Entry]:
    """A source tree, as `zip -r` writes it."""
    return with_unix_blocks(
        [
            folder("tool/"),
            file(rng, "tool/README.md", 3000),
            Entry(b"tool/.keep", b"", 0),
            folder("tool/source/"),
            *files(rng, "tool/source/{}.c", 24, 400, 90_000),
            folder("tool/icons/"),
            *files(rng, "tool/icons/{}.png", 6, 300, 20_000),
            folder("tool/manual/"),
            *files(rng, "tool/manual/{}.md", 8, 600, 120_000),
        ]
    )


def streamed(rng: Random) -> list[Entry]:
    """Zipped as it is sent, as Go does it: sizes and CRCs follow the data, even where that is stored."""
    return [
        *files(rng, "export/tables/{}.csv", 12, 500, 150_000, STREAMED),
        *files(rng, "export/notes/é-{}.md", 10, 300, 40_000, STREAMED),
        *files(rng, "export/scans/{}.png", 5, 400, 40_000, STREAMED),
    ]


def docx(rng: Random) -> list[Entry]:
    """As Word writes it: from DOS, with room to grow in the first local header, and pictures stored."""
    types = file(rng, "[Content_Types].xml", 1500, FROM_DOS)
    types.local = types.local | Header(extra=block(0xA220, struct.pack("<HH", 0xA028, 512) + bytes(512)))
    return [
        types,
        file(rng, "word/document.xml", 400_000, FROM_DOS),
        *files(rng, "word/media/{}.png", 4, 200, 70_000, FROM_DOS),
        *files(rng, "word/{}.xml", 6, 900, 40_000, FROM_DOS),
        *files(rng, "docProps/{}.xml", 2, 600, 1000, FROM_DOS),
    ]


def jar(rng: Random) -> list[Entry]:
    """An application jar: streamed classes, and its libraries stored whole."""

    def library(name: str) -> Entry:
        classes = files(rng, f"org/{name}/{{}}.class", 30, 800, 20_000, FROM_JAVA)
        return Entry(f"BOOT-INF/lib/{name}-1.2.jar".encode(), build(classes), method=0)

    return [
        folder("META-INF/", block(0xCAFE)),
        replace(FROM_JAVA, name=b"META-INF/MANIFEST.MF", data=b"Manifest-Version: 1.0\r\n\r\n"),
        *files(rng, "BOOT-INF/classes/{}.class", 20, 500, 20_000, FROM_JAVA),
        library("codec"),
        library("pool"),
        *files(rng, "org/loader/{}.class", 8, 500, 9000, FROM_JAVA),
    ]


def large(rng: Random) -> list[Entry]:
    """A backup of a few large files."""
    sizes = {"orders.csv": 700_000, "server.log": 800_000, "clip.mp4": 600_000, "about.md": 2000}
    return with_unix_blocks([file(rng, f"backup/{name}", size) for name, size in sizes.items()])


@dataclass
class Member:
    """An entry, and where its parts are in the archive."""

    name: str
    data: bytes
    method: int
    local: range
    payload: range
    descriptor: range
    central: range


class Base:
    """A sound archive, with the place of each of its records."""

    def __init__(self, name: str, entries: list[Entry]) -> None:
        self.name, self.entries, self.archive = name, entries, build(entries)
        self.contents = {entry.name.decode(): entry.data for entry in entries}
        self.directory: int = struct.unpack_from("<I", self.archive, len(self.archive) - 6)[0]
        self.members: list[Member] = []
        for entry in entries:
            at = self.members[-1].central.stop if self.members else self.directory
            self.members.append(self._member(entry, at))
        self.files = [member for member in self.members if not member.name.endswith("/")]

    def _member(self, entry: Entry, central_at: int) -> Member:
        size, _, *lengths, start = struct.unpack_from("<II3H8xI", self.archive, central_at + 20)
        local = range(start, start + 30 + sum(struct.unpack_from("<HH", self.archive, start + 26)))
        payload = range(local.stop, local.stop + size)
        descriptor = range(payload.stop, payload.stop + 16 * entry.descriptor)
        central = range(central_at, central_at + 46 + sum(lengths))
        return Member(entry.name.decode(), entry.data, entry.method, local, payload, descriptor, central)

    def at(self, span: range) -> bytes:
        return self.archive[span.start : span.stop]

    def rest(self, start: int) -> range:
        return range(start, len(self.archive))

    def somewhere(self, rng: Random, low: float = 0.15, high: float = 0.9) -> int:
        """An offset among the entries, between two shares of their length."""
        return int(self.directory * rng.uniform(low, high))


Maker = Callable[[Random], list[Entry]]


@functools.cache
def base_of(maker: Maker, seed: str) -> Base:
    return Base(maker.__name__, maker(Random(f"{seed}/{maker.__name__}")))


class Draw(Random):
    """The random choices of one kind of damage. The archives depend on the seed alone, so all kinds share them."""

    def __init__(self, seed: str, kind: str) -> None:
        super().__init__(f"{seed}/{kind}")
        self.archive_seed = seed

    def bases(self, *makers: Maker) -> list[Base]:
        return [base_of(maker, self.archive_seed) for maker in makers]
