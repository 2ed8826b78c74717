"""Files that are made to cost time or memory. Each function gives about `size` bytes of one pattern."""

import base64
import gzip
import itertools
import struct
import zlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from random import Random

from bench.damage.archives import Base
from bench.damage.content import content
from bench.damage.parts import numbered, spanned
from bench.damage.transport import UPLOAD, chunked, form, response
from bench.damage.trial import Disk, patched
from tools.zipkit import MAX16, Entry, Header, build, deflate, zipcrypto

LOCAL, CENTRAL, END, DESCRIPTOR = b"PK\3\4", b"PK\1\2", b"PK\5\6", b"PK\7\x08"
TINY = Entry(data=b"tiny", method=0)
STREAMED = replace(TINY, descriptor=True)

Pattern = Callable[[int], bytes | Disk]
PATTERNS: dict[str, Pattern] = {}


def pattern(make: Pattern) -> Pattern:
    PATTERNS[make.__name__.replace("_", "-")] = make
    return make


def local(name: bytes = b"a", method: int = 0, flags: int = 0, size: int = 0, extra_length: int = 0) -> bytes:
    """A local header whose CRC is wrong for any likely data."""
    return LOCAL + struct.pack("<5H3I2H", 20, flags, method, 0, 33, 1, size, size, len(name), extra_length) + name


def end(count: int, size: int, offset: int, comment_length: int = 0) -> bytes:
    return END + struct.pack("<4H2IH", 0, 0, count & MAX16, count & MAX16, size, offset, comment_length)


def repeated(unit: bytes, size: int) -> bytes:
    return unit * (size // len(unit))


def many(size: int, like: Entry = TINY) -> list[Entry]:
    return [replace(like, name=b"d%02d/%07d" % (number % 97, number)) for number in range(size // 110)]


def halves(entries: Iterable[Entry]) -> tuple[bytes, bytes]:
    """The entries of an archive, and its directory without the end record."""
    archive = build(entries)
    [directory] = struct.unpack_from("<I", archive, len(archive) - 6)
    return archive[:directory], archive[directory:-22]


def ordinary(size: int) -> Base:
    rng = Random(0)
    return Base("", [Entry(b"%d.png" % number, content(rng, ".png", 5000)) for number in range(size // 5000)])


@pattern
def bare_signatures(size: int) -> bytes:
    return repeated(LOCAL + CENTRAL + DESCRIPTOR + END, size)


@pattern
def locals_that_claim_the_rest(size: int) -> bytes:
    return b"".join(local(b"%07d" % at, size=max(0, size - at - 80)) for at in range(0, size, 37))


@pattern
def locals_with_long_extras(size: int) -> bytes:
    return repeated(local(extra_length=MAX16), size)


@pattern
def locals_with_long_names(size: int) -> bytes:
    """Each name runs over the headers that follow, and a lost entry's name is reported."""
    headers = (local(b"%07d" % at) for at in range(0, size, 37))
    return b"".join(patched(header, 26, struct.pack("<H", 4000)) for header in headers)


@pattern
def locals_without_descriptors(size: int) -> bytes:
    return repeated(local(flags=8), size)


@pattern
def streams_that_hold_the_rest(size: int) -> bytes:
    """Each header lies in a stored deflate block of the stream before it, so every stream runs to the end."""
    header = local(method=8, flags=8)
    return repeated(header + struct.pack("<BHH", 0, len(header), len(header) ^ MAX16), size)


@pattern
def false_descriptors(size: int) -> bytes:
    """Each has the size that fits its place, and the wrong CRC."""
    return local(flags=8) + b"".join(DESCRIPTOR + struct.pack("<3I", 1, at, at) for at in range(0, size, 16))


@pattern
def locals_and_false_descriptors(size: int) -> bytes:
    return repeated(local(flags=8) + b"data" + DESCRIPTOR + struct.pack("<3I", 1, 4, 4), size)


@pattern
def centrals_without_entries(size: int) -> bytes:
    return local() + halves(many(2 * size))[1]


@pattern
def centrals_that_claim_half(size: int) -> bytes:
    """Each sends the search for its data over the same noise."""
    claim = replace(TINY, central=Header(csize=size // 4, usize=size // 4))
    return local() + Random(0).randbytes(size // 2) + halves(many(size, claim))[1]


@pattern
def centrals_of_one_entry(size: int) -> bytes:
    entries, header = halves([Entry(b"a", Random(0).randbytes(size // 2))])
    directory = repeated(header, size // 2)
    return entries + directory + end(len(directory) // len(header), len(directory), len(entries))


@pattern
def scattered_centrals(size: int) -> bytes:
    return b"".join(b"".join(halves([entry])) + b"gap" for entry in many(size))


@pattern
def false_end_records(size: int) -> bytes:
    entries, directory = halves(many(size // 2))
    return entries + directory + repeated(end(size // 220, len(directory), len(entries)), size // 2)


@pattern
def end_records_that_claim_all(size: int) -> bytes:
    return local() + b"".join(end(1000, at, 31, MAX16) for at in range(0, size, 22))


@pattern
def false_zip64_ends(size: int) -> bytes:
    return local() + repeated(build([], zip64_disks=1), size)


@pattern
def no_directory(size: int) -> bytes:
    return halves(many(2 * size, STREAMED))[0]


@pattern
def one_name(size: int) -> bytes:
    return halves(replace(entry, name=b"a", data=entry.name) for entry in many(2 * size))[0]


@pattern
def one_name_all_lost(size: int) -> bytes:
    return halves([TINY, *(replace(entry, name=b"a", payload=b"lost") for entry in many(2 * size))])[0]


@pattern
def every_other_entry_lost(size: int) -> bytes:
    return build(replace(entry, payload=b"lost") if number % 2 else entry for number, entry in enumerate(many(size)))


@pattern
def every_stream_broken(size: int) -> bytes:
    """Each invites the search for a flipped bit."""
    return build([TINY, *many(size // 2, Entry(payload=deflate(Entry().data)[:-8] + bytes(8)))])


@pattern
def every_local_wiped(size: int) -> bytes:
    return build(many(size)).replace(LOCAL, bytes(4))


@pattern
def every_name_disputed(size: int) -> bytes:
    return build(replace(entry, local=Header(name=entry.name[:-1] + b"x")) for entry in many(size))[:-22]


@pattern
def every_offset_wrong(size: int) -> bytes:
    return build(many(size, replace(TINY, central=Header(offset=1))))


@pattern
def encrypted_without_directory(size: int) -> bytes:
    return halves(many(size, replace(STREAMED, flags=1, payload=zipcrypto(b"secret", 0, TINY.data))))[0]


@pattern
def concatenated(size: int) -> bytes:
    return b"".join(build([entry]) for entry in many(size))


@pattern
def restarted_often(size: int) -> bytes:
    whole = ordinary(size // 2).archive
    return repeated(whole[:6000], size // 2) + whole


@pattern
def inner_archives_side_by_side(size: int) -> bytes:
    outer = replace(TINY, data=build([TINY]), local=Header(crc=1))
    return halves([TINY, *many(size // 2, outer)])[0]


@pattern
def inner_archives_deep(size: int) -> bytes:
    """Each is stored in the next, whose CRC is wrong."""
    heads, tails, length = [], [], 0
    while length < size:
        sums = Header(crc=1, csize=length, usize=length)
        head, directory = halves([Entry(b"a.zip", b"", 0, local=sums, central=sums)])
        heads.append(head)
        tails.append(directory + end(1, len(directory), len(head) + length))
        length += len(head) + len(tails[-1])
    return b"".join([*reversed(heads), *tails])


@pattern
def one_stream_cut(size: int) -> bytes:
    archive = build([TINY, Entry(b"a.log", content(Random(0), ".log", 4 * size), descriptor=True)])
    return archive[: len(archive) * 9 // 10]


@pattern
def zeros_after_a_header(size: int) -> bytes:
    return halves([TINY])[0] + local(flags=8) + bytes(size)


@pattern
def range_doubled_in_zeros(size: int) -> bytes:
    sums = Header(crc=zlib.crc32(b"other"), csize=size // 2, usize=size // 2)
    return build([TINY, Entry(b"zeros", bytes(size), 0, local=sums, central=sums)])


@pattern
def tiny_chunks(size: int) -> bytes:
    return chunked(ordinary(size // 6).archive, itertools.repeat(1))


@pattern
def tiny_gzip_members(size: int) -> bytes:
    archive = ordinary(size // 4).archive
    return b"".join(gzip.compress(archive[at : at + 8], 0, mtime=0) for at in range(0, len(archive), 8))


@pattern
def many_http_heads(size: int) -> bytes:
    return repeated(response(), size) + build([TINY])


@pattern
def many_form_parts(size: int) -> bytes:
    fields = [(b'Content-Disposition: form-data; name="a"', b"b")] * (size // 60)
    return form(b"boundary", *fields, (UPLOAD, build([TINY])))


@pattern
def stacked_wrappers_cut(size: int) -> bytes:
    """The cut keeps every order of unwrapping from ending in a whole archive, so all are tried."""
    text = base64.encodebytes(gzip.compress(ordinary(size // 3).archive.replace(b"\n", b"\r\n"), 1, mtime=0))
    body = response() + chunked(text.decode().encode("utf-16"), itertools.repeat(4096))
    return body[: len(body) * 9 // 10]


@pattern
def line_ends_only(size: int) -> bytes:
    return local(size=size) + repeated(b"\r\n", size)


@pattern
def tiny_slices(size: int) -> Disk:
    return numbered(ordinary(size // 10), 200)


@pattern
def tiny_segments(size: int) -> Disk:
    return spanned(ordinary(size // 10), 200)


@pattern
def every_other_segment_missing(size: int) -> Disk:
    *parts, last = spanned(ordinary(size // 5), 400).items()
    return dict([last, *parts[::2]])
