"""Damage to single bits and bytes, some of which can be corrected."""

import functools
import math
import re
import struct
import zlib
from collections.abc import Collection, Iterator, Sequence
from typing import Literal

from bench.damage.archives import Base, Draw, Member, docx, infozip, jar, large, streamed
from bench.damage.trial import Trial, decode, holed, overlaid, patched

BITS = [1 << bit for bit in range(8)]


def flipped(base: Base, member: Member, rng: Draw, masks: Sequence[int], inferred: Collection[str] = ()) -> Trial:
    """One byte of the entry's data is changed by one of `masks`, in a place where that changes the content."""
    while True:
        at = rng.choice(member.payload)
        patch = bytes([base.archive[at] ^ rng.choice(masks)])
        if decode(member, patched(base.at(member.payload), at - member.payload.start, patch)) != member.data:
            return overlaid(base, at, patch, inferred, code=1)


def without_crs(base: Base, damaged: bytes) -> Trial:
    """Which LFs followed a CR is lost. One or two can be put back, where there are few places to try."""
    holes = [range(found.start(), found.end()) for found in re.finditer(b"\r\n", base.archive)]

    def is_mendable(member: Member) -> bool:
        payload = base.at(member.payload)
        lost, places = payload.count(b"\r\n"), payload.count(b"\n")
        spans = range(member.local.start, member.descriptor.stop), member.central
        in_all = sum(base.at(span).count(b"\r\n") for span in spans)
        return lost == in_all and lost in (1, 2) and len(payload) <= 65_536 and math.comb(places, lost) <= 2000

    return holed(base, damaged, *holes, inferred=[m.name for m in base.files if is_mendable(m)], code=1)


def misnamed(rng: Draw, side: Literal["local", "central"]) -> Iterator[Trial]:
    """One bit of a name, where the archive shows which header is right: by a folder of its own, or by no letter."""

    def parent(member: Member) -> str:
        return member.name.rpartition("/")[0]

    for base, mask in zip(rng.bases(infozip, jar, docx), (1, 2, 0x80), strict=True):
        member = rng.choice([m for m in base.files if sum(parent(other) == parent(m) for other in base.files) > 3])
        start = member.local.start + 30 if side == "local" else member.central.start + 46
        places = range(start, start + (len(member.name) if mask == 0x80 else len(parent(member))))
        letters = [at for at in places if chr(base.archive[at]).isalpha()]
        at = rng.choice([at for at in letters if chr(base.archive[at] ^ mask & 0x7F).isalpha()])
        yield overlaid(base, at, bytes([base.archive[at] ^ mask]))


def with_crc(data: bytes, at: int, crc: int) -> bytes:
    """`data`, with the four bytes at `at` chosen to give it this CRC."""
    rows: list[int] = []  # each is a change of the CRC, above the bits that cause it

    def effect(bits: int) -> int:
        return zlib.crc32(patched(data, at, struct.pack("<I", bits)))

    def reduced(row: int) -> int:
        return functools.reduce(lambda row, other: min(row, row ^ other), rows, row)

    blank = effect(0)
    for bit in range(32):
        rows.append(reduced((effect(1 << bit) ^ blank) << 32 | 1 << bit))
    return patched(data, at, struct.pack("<I", reduced((crc ^ blank) << 32)))


def bit_in_central_name(rng: Draw) -> Iterator[Trial]:
    yield from misnamed(rng, "central")


def bit_in_local_name(rng: Draw) -> Iterator[Trial]:
    yield from misnamed(rng, "local")


def bit_in_small_stream(rng: Draw) -> Iterator[Trial]:
    """Bad memory. With at most 16,384 bits to try, a chance match of the CRC is one in 260,000."""
    for base in rng.bases(infozip, streamed, jar):
        member = rng.choice([m for m in base.files if m.method and 200 < len(m.payload) <= 2048])
        yield flipped(base, member, rng, BITS, inferred=[member.name])


def bit_in_large_stream(rng: Draw) -> Iterator[Trial]:
    """No correction is asked for."""
    for base in rng.bases(docx, large):
        yield flipped(base, max((m for m in base.files if m.method), key=lambda m: len(m.data)), rng, BITS)


def byte_in_small_stored(rng: Draw) -> Iterator[Trial]:
    """In at most 1 KiB, a chance match of the CRC is one in 16,000."""
    for base in rng.bases(infozip, streamed, docx):
        member = min((m for m in base.files if not m.method and m.data), key=lambda m: len(m.data))
        yield flipped(base, member, rng, range(1, 256), inferred=[member.name])


def noise_that_mimics_one_byte(rng: Draw) -> Iterator[Trial]:
    """Bursts of noise that seem cured by changing a byte far away, as one in 28 does in 600 KB."""
    [base] = rng.bases(large)
    member = next(m for m in base.files if not m.method)
    for _ in range(2):
        burst, decoy = rng.randrange(300_000, 590_000), rng.randrange(250_000)
        mask = rng.choice([mask for mask in range(1, 256) if mask not in BITS])
        lure = patched(patched(member.data, burst, rng.randbytes(60)), decoy, bytes([member.data[decoy] ^ mask]))
        noise = with_crc(lure, burst + 60, zlib.crc32(member.data))[burst : burst + 64]
        yield overlaid(base, member.payload.start + burst, noise, code=1)


def crlf_to_lf(rng: Draw) -> Iterator[Trial]:
    """Git's `text` attribute, or FTP in ASCII mode from Windows."""
    for base in rng.bases(infozip, docx):
        yield without_crs(base, base.archive.replace(b"\r\n", b"\n"))


KINDS = [
    bit_in_central_name,
    bit_in_local_name,
    bit_in_small_stream,
    bit_in_large_stream,
    byte_in_small_stored,
    noise_that_mimics_one_byte,
    crlf_to_lf,
]
