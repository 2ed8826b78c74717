"""An entry's data, and the descriptor that follows it."""

import bz2
import struct
import zlib

from tools.conform import streams as coded
from tools.conform.bases import Base
from tools.conform.mutations.model import DESCRIPTOR, DOCUMENTS, WIDE, Mutations, faulty, folder, valid
from tools.zipkit import Entry, Header, block, deflate, zip64, zipcrypto


def packed(b: Base, method: int, version: int, payload: bytes, flags: int = 0, extra: bytes = b"") -> bytes:
    stated = Header(version=version)
    return b.subject(method=method, payload=payload, flags=flags, extra=extra, local=stated, central=stated)


def streamed(b: Base, descriptor: bytes, local: Header | None = None) -> bytes:
    """The subject with bit 3 and these bytes after its data."""
    values = Header(version=20, crc=0, csize=0, usize=0) | (local or Header())
    return b.subject(flags=8, after=descriptor, central=Header(version=values["version"]), local=values)


def streams(b: Base) -> Mutations:
    content, (crc, _, usize) = b.entry.data, b.sums
    yield valid("stored", b.subject(method=0))
    yield valid("deflate64", packed(b, 9, 21, coded.deflate64(content)), DOCUMENTS)
    yield valid("bzip2", packed(b, 12, 46, bz2.compress(content)), DOCUMENTS)
    yield valid("lzma", packed(b, 14, 63, coded.zip_lzma(content), flags=2), DOCUMENTS)
    yield valid("zstd", packed(b, 93, 63, coded.zstd(content)), DOCUMENTS)
    yield valid("method-unknown", packed(b, 77, 20, content), DOCUMENTS)
    yield valid("password", b.subject(flags=1, payload=zipcrypto(b"pw", crc >> 24, deflate(content))), DOCUMENTS)
    aes = block(0x9901, struct.pack("<H2sBH", 1, b"AE", 3, 8))
    yield valid("password-aes", packed(b, 99, 51, bytes(range(128)), flags=1, extra=aes), DOCUMENTS)
    yield faulty("crc-wrong", b.headers(crc=crc ^ 1))
    yield faulty("crc-zero", b.headers(crc=0))
    yield faulty("crc-wrong-stored", b.subject(method=0, payload=content[:-1] + b" "))
    yield faulty("size-too-high", b.headers(usize=usize + 1))
    yield faulty("size-too-low", b.headers(usize=usize - 1))
    yield valid("deflate-all-codes", b.subject(payload=coded.after_empty_block(content, 286, 30)))
    yield valid("deflate-32-distance-codes", b.subject(payload=coded.after_empty_block(content, 257, 32)))
    yield faulty("deflate-287-literal-codes", b.subject(payload=coded.after_empty_block(content, 287, 1)))
    if b.profile != "none":  # no compressor writes these, and with no profile the faster decoder may let them pass
        yield faulty("deflate-symbol-286", b.subject(payload=coded.ending_in_match(content, 286)))
        yield faulty("deflate-symbol-287", b.subject(payload=coded.ending_in_match(content, 287)))
    yield valid("deflate-long-match-by-284", b.subject(payload=coded.ending_in_match(content, 284, "11111")))
    yield faulty("deflate-incomplete-code", b.subject(payload=coded.after_incomplete_code(content)))
    yield faulty("deflate-unfinished", b.subject(payload=coded.squeeze(content, zlib.Z_SYNC_FLUSH)))
    yield faulty("deflate-then-checksum", b.subject(payload=zlib.compress(content)[2:]))
    yield faulty("deflate-with-zlib-head", b.subject(payload=zlib.compress(content)))
    yield faulty("deflate-block-type-3", b.subject(payload=b"\7" + deflate(content)))
    yield valid("empty-stored", b.plus(Entry(b"pkg/empty.txt", b"", 0)))
    yield valid("empty-deflated", b.plus(Entry(b"pkg/empty.txt", b"")))
    yield faulty("empty-without-stream", b.plus(Entry(b"pkg/empty.txt", b"", payload=b"")))
    yield valid("folder-deflated", b.plus(folder(method=8)))
    yield faulty("folder-without-stream", b.plus(folder(method=8, payload=b"")))
    yield faulty("folder-with-data", b.plus(Entry(b"pkg/", b"data", 0)))
    yield valid("zeros-1-mib", b.plus(Entry(b"pkg/zeros.txt", bytes(1 << 20))))


def descriptors(b: Base) -> Mutations:
    crc, csize, usize = b.sums
    narrow, wide = struct.pack("<III", *b.sums), struct.pack("<IQQ", *b.sums)
    yield valid("descriptor", b.subject(descriptor=True))
    yield valid("descriptor-stored", b.subject(method=0, descriptor=True))
    yield valid("descriptor-without-signature", streamed(b, narrow))
    yield valid("descriptor-wide", streamed(b, DESCRIPTOR + wide, WIDE | Header(extra=zip64(0, 0))), "office")
    yield faulty("descriptor-wide-without-block", streamed(b, DESCRIPTOR + wide, Header(version=45)))
    reserved = Header(version=45, extra=zip64(0, 0))
    yield valid("descriptor-wide-reserved-block", streamed(b, DESCRIPTOR + wide, reserved), "office")
    yield valid("descriptor-narrow-reserved-block", streamed(b, DESCRIPTOR + narrow, reserved), "office")
    yield faulty("descriptor-narrow-with-zip64", streamed(b, DESCRIPTOR + narrow, WIDE | Header(extra=zip64(0, 0))))
    yield faulty("descriptor-missing", b.subject(flags=8))
    yield faulty("descriptor-orphan", b.subject(after=DESCRIPTOR + narrow))
    yield faulty("descriptor-wrong-crc", streamed(b, DESCRIPTOR + struct.pack("<III", crc ^ 1, csize, usize)))
    yield faulty("descriptor-wrong-size", streamed(b, DESCRIPTOR + struct.pack("<III", crc, csize, usize + 1)))
    yield faulty("descriptor-with-wrong-central-crc", b.subject(descriptor=True, central=Header(crc=crc ^ 1)))
    for name, local in [
        ("wrong-local-values", Header(crc=1, csize=2, usize=3)),
        ("wrong-local-crc", Header(crc=1)),
    ]:
        yield faulty(f"descriptor-beside-{name}", streamed(b, DESCRIPTOR + narrow, local))
    for name, local in [
        ("true-local-values", Header(crc=crc, csize=csize, usize=usize)),
        ("local-size", Header(usize=usize)),  # Info-ZIP and libarchive
    ]:
        yield valid(f"descriptor-beside-{name}", streamed(b, DESCRIPTOR + narrow, local))
    stated = Header(crc=crc, csize=usize, usize=usize)
    yield valid("descriptor-stored-with-sizes", b.subject(method=0, descriptor=True, local=stated))
    yield faulty("descriptor-with-bit-3-local", b.subject(descriptor=True, central=Header(flags=0)))
    yield valid("descriptor-deflated-folder", b.plus(folder(method=8, descriptor=True)))
    yield valid("descriptor-stored-folder", b.plus(folder(descriptor=True)))
    yield valid("descriptor-stored-empty", b.plus(Entry(b"pkg/empty.txt", b"", 0, descriptor=True)))
    yield valid("descriptor-deflated-empty", b.plus(Entry(b"pkg/empty.txt", b"", descriptor=True)))
    yield valid("descriptor-on-last", b.plus(Entry(b"pkg/last.txt", descriptor=True)))
