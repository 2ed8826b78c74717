"""What transport does to a file without losing a byte of it."""

import base64
import gzip
import itertools
from collections.abc import Iterator

from bench.damage.archives import Draw, docx, infozip, jar, large, streamed
from bench.damage.trial import Trial, undoable

UPLOAD = b'Content-Disposition: form-data; name="file"; filename="a.zip"\r\nContent-Type: application/zip'


def chunked(data: bytes, sizes: Iterator[int], digits: bytes = b"%x") -> bytes:
    out, at = bytearray(), 0
    while chunk := data[at : (at := at + next(sizes))]:
        out += digits % len(chunk) + b"\r\n" + chunk + b"\r\n"
    return bytes(out + b"0\r\n\r\n")


def response(*headers: str) -> bytes:
    return "\r\n".join(["HTTP/1.1 200 OK", "Content-Type: application/zip", *headers, "", ""]).encode()


def form(boundary: bytes, *parts: tuple[bytes, bytes]) -> bytes:
    """A multipart body of (header lines, content)."""
    return b"".join(b"--%s\r\n%s\r\n\r\n%s\r\n" % (boundary, *part) for part in parts) + b"--%s--\r\n" % boundary


def lf_to_crlf(rng: Draw) -> Iterator[Trial]:
    """A file opened in text mode on Windows."""
    for base in rng.bases(infozip, docx, large):
        yield undoable(base, base.archive.replace(b"\n", b"\r\n"))


def bom_or_blank_lines(rng: Draw) -> Iterator[Trial]:
    """What a PHP script prints before and after the file that it sends."""
    printed = [(b"\xef\xbb\xbf", b""), (b"\n\n", b""), (b"\xef\xbb\xbf \r\n", b"\r\n")]
    for base, (before, after) in zip(rng.bases(docx, streamed, infozip), printed, strict=True):
        yield undoable(base, before + base.archive + after)


def http_headers(rng: Draw) -> Iterator[Trial]:
    """`curl -i`, the second time with a redirect."""
    for base, before in zip(rng.bases(docx, jar), (b"", b"HTTP/2 302\r\nlocation: /files/a.zip\r\n\r\n"), strict=True):
        yield undoable(base, before + response(f"Content-Length: {len(base.archive)}") + base.archive)


def multipart(rng: Draw) -> Iterator[Trial]:
    """An upload whose whole body was saved as the file."""
    note = (b'Content-Disposition: form-data; name="title"', b"March")
    for base, others in zip(rng.bases(docx, streamed), ([], [note]), strict=True):
        yield undoable(base, form(b"----" + rng.randbytes(12).hex().encode(), *others, (UPLOAD, base.archive), *others))


def chunk_markers(rng: Draw) -> Iterator[Trial]:
    """A client that did not decode chunked transfer."""
    a, b, c = rng.bases(infozip, streamed, large)
    yield undoable(a, chunked(a.archive, itertools.repeat(8192)))
    yield undoable(b, chunked(b.archive, iter(lambda: rng.randrange(1, 9000), 0), b"%X"))
    yield undoable(c, response("Transfer-Encoding: chunked") + chunked(c.archive, itertools.repeat(65_536), b"%08x"))


def gzip_on_top(rng: Draw) -> Iterator[Trial]:
    """Content-Encoding that nobody undid."""
    for base, level in zip(rng.bases(docx, jar, large), (6, 9, 1), strict=True):
        yield undoable(base, gzip.compress(base.archive, level, mtime=0))


def base64_text(rng: Draw) -> Iterator[Trial]:
    """From an API gateway, the base64 command, and a mail."""
    a, b, c = rng.bases(docx, infozip, streamed)
    yield undoable(a, base64.b64encode(a.archive))
    yield undoable(b, base64.encodebytes(b.archive))
    yield undoable(c, base64.encodebytes(c.archive).replace(b"\n", b"\r\n"))


def latin1_to_utf8(rng: Draw) -> Iterator[Trial]:
    """Bytes that passed through a string."""
    for base in rng.bases(docx, streamed):
        yield undoable(base, base.archive.decode("latin-1").encode())


def widened_to_utf16(rng: Draw) -> Iterator[Trial]:
    """The same, where the string was written as UTF-16."""
    for base, mark, codec in zip(
        rng.bases(infozip, docx, jar), ("\ufeff", "", "\ufeff"), ("utf-16-le", "utf-16-le", "utf-16-be"), strict=True
    ):
        yield undoable(base, (mark + base.archive.decode("latin-1")).encode(codec))


def range_doubled(rng: Draw) -> Iterator[Trial]:
    """A download that was resumed too far back."""
    for base, size in zip(rng.bases(infozip, streamed, large), (16_384, rng.randrange(100, 1460), 65_536), strict=True):
        at = base.somewhere(rng, 0.3)
        yield undoable(base, base.archive[:at] + base.archive[at - size :])


def restarted(rng: Draw) -> Iterator[Trial]:
    """A server that ignores Range: the whole file is appended to the first attempt."""
    for base in rng.bases(streamed, jar, large):
        yield undoable(base, base.archive[: base.somewhere(rng)] + base.archive)


KINDS = [
    lf_to_crlf,
    bom_or_blank_lines,
    http_headers,
    multipart,
    chunk_markers,
    gzip_on_top,
    base64_text,
    latin1_to_utf8,
    widened_to_utf16,
    range_doubled,
    restarted,
]
