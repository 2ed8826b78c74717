"""Tries that each limit of docs/limits.md stops every command that it applies to, in little memory and time."""

import gzip
import lzma
import struct
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from bench import usage
from bench.crafted import TINY, halves, many
from tools.zipkit import TEXT, Entry, Header, build

MOST_MEGABYTES = 128
MOST_SECONDS = 5

SALVAGING = ["inspect IN", "repair IN OUT", "repair --partial IN OUT", "fix IN -o OUT"]
UNWRAPPING = ["check IN", "normalize IN OUT", "normalize --dry-run IN", *SALVAGING]
READING = [*UNWRAPPING, "diff IN other.zip"]
NESTING = ["check --nested IN", "normalize --nested IN OUT", "fix --nested IN -o OUT"]


@dataclass
class Excess:
    """An archive that is past a limit."""

    name: str
    limit: str
    archive: bytes
    commands: list[str]
    other: bytes = build([TINY])  # what `diff` compares it with


def counterpart(entry: Entry) -> bytes:
    """An archive with the same sums and other data, which `diff` has to decode."""
    return build([replace(entry, payload=(entry.payload or b"") + b"\0")])


def bomb(megabytes: int) -> Entry:
    """Zeros, deflated a thousand to one. After a full flush, the same block can be repeated."""
    packer, zeros, crc = zlib.compressobj(wbits=-15), bytes(1 << 20), 0
    block = packer.compress(zeros) + packer.flush(zlib.Z_FULL_FLUSH)
    for _ in range(megabytes):
        crc = zlib.crc32(zeros, crc)
    sums = Header(crc=crc, usize=megabytes << 20)
    payload = block * megabytes + packer.flush()
    return Entry(b"subject", payload=payload, descriptor=True, central=sums)


def wide_window() -> Entry:
    """LZMA data that asks for a dictionary of 1 GiB, and claims enough content to fill it."""
    stream = lzma.compress(TEXT, lzma.FORMAT_ALONE)
    payload = struct.pack("<BBH", 9, 20, 5) + stream[:1] + struct.pack("<I", 1 << 30) + stream[13:]
    claim = Header(usize=1 << 30, version=63)
    return Entry(b"subject", method=14, flags=2, payload=payload, local=claim, central=claim)


def nested(depth: int, innermost: Entry) -> bytes:
    archive = build([innermost])
    for _ in range(depth):
        archive = build([Entry(b"inner.zip", archive)])
    return archive


def gzipped(depth: int, data: bytes) -> bytes:
    for _ in range(depth):
        data = gzip.compress(data, 1, mtime=0)
    return data


def excesses() -> Iterator[Excess]:
    entries = many(2_000_000)
    sound = build(entries)
    for limit in "--max-entries 1000", "--max-directory-size 64K":
        yield Excess("sound", limit, sound, READING)
        yield Excess("wrapped", limit, gzipped(1, sound), UNWRAPPING)
        yield Excess("no end record", limit, sound[:-22], SALVAGING)
    yield Excess("no directory", "--max-entries 1000", halves(entries)[0], SALVAGING)
    yield Excess("concatenated", "--max-entries 1000", build(entries[:600]) + build(entries[600:1200]), SALVAGING[1:])

    yield Excess("sound", "--max-window 512M", build([wide_window()]), READING, counterpart(wide_window()))
    yield Excess("no directory", "--max-window 512M", halves([wide_window()])[0], SALVAGING)

    limit, streamed = "--max-decoded 16M", bomb(1024)
    large = build([Entry(b"subject", bytes(32 << 20), method=0)])
    yield Excess("sound", limit, build([streamed]), READING, counterpart(streamed))
    yield Excess("no directory", limit, halves([streamed])[0], SALVAGING)
    yield Excess("cut", limit, halves([TINY, streamed])[0][:-1000], SALVAGING)
    yield Excess("wrapped", limit, gzipped(2, large), UNWRAPPING)
    yield Excess("nested", limit, nested(2, streamed), NESTING)

    yield Excess("nested", "--max-depth 8", nested(9, TINY), NESTING)
    yield Excess("wrapped", "--max-depth 8", gzipped(9, build([TINY])), UNWRAPPING)

    yield Excess("nested", "--max-nested-size 1M", build([Entry(b"inner.zip", large)]), NESTING)
    yield Excess("wrapped", "--max-nested-size 1M", gzipped(1, large), UNWRAPPING)


def failure(excess: Excess, used: usage.Usage) -> str | None:
    if used.crash:
        return used.crash
    if used.code != 2 or excess.limit.split()[0] not in used.stderr:
        return f"exit {used.code}, and not refused by this limit: {used.stderr[:200]!r}"
    return f"took {used.seconds:.1f} s" if used.seconds > MOST_SECONDS else None


def hold(binary: Path, only: str) -> bool:
    """Prints a line for each archive whose label holds `only`, and returns whether all were refused."""
    all_hold = True
    for excess in excesses():
        if only not in (label := f"{excess.limit}, {excess.name}"):
            continue
        with tempfile.TemporaryDirectory() as place:
            archive = usage.lay_out({"in.zip": excess.archive, "other.zip": excess.other}, Path(place))
            runs = {c: usage.run(binary, f"{c} {excess.limit}", archive, MOST_MEGABYTES) for c in excess.commands}
        failures = [f"  {command}: {why}" for command, used in runs.items() if (why := failure(excess, used))]
        seconds, megabytes = max(u.seconds for u in runs.values()), max(u.megabytes for u in runs.values())
        print(f"{label:42}{len(runs)} commands, at most {seconds:.2f} s and {megabytes:.0f} MB", *failures, sep="\n")
        all_hold &= not failures
    return all_hold
