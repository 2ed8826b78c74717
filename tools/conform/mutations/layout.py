"""Comments, the bytes around and between the records, and the end record."""

import struct

from tools.conform.bases import Base
from tools.conform.mutations.model import DESCRIPTOR, UTF8_FLAG, Mutations, faulty, valid
from tools.zipkit import End, Entry, build

LAUNCHER = b'#!/bin/sh\nexec java -jar "$0" "$@"\n'


def comments(b: Base) -> Mutations:
    yield valid("entry-comment", b.subject(comment=b"a remark"))
    yield valid("entry-comment-cp437", b.subject(comment=b"caf\x82"))
    yield valid("entry-comment-utf8", b.subject(comment="café".encode(), flags=UTF8_FLAG))
    yield faulty("entry-comment-cp437-flagged", b.subject(comment=b"caf\x82", flags=UTF8_FLAG))
    yield valid("entry-comment-40-kb", b.subject(comment=b"a" * 40_000))
    yield valid("comment", b.archive(comment=b"release 1.2"))
    yield valid("comment-cp437", b.archive(comment=b"caf\x82"))
    yield valid("comment-with-control-byte", b.archive(comment=b"a\3b"))
    for length in 512, 513, 2000, 40_000, 65_535:
        yield valid(f"comment-{length}-bytes", b.archive(comment=b"a" * length))
    yield faulty("comment-with-end-record", b.archive(comment=build([])))
    yield valid("comment-with-end-signature", b.archive(comment=b"PK\5\6 is how the end record begins"))
    yield faulty("comment-cut-short", b.archive(comment=b"a", end=End(comment_length=9)))


def around(b: Base) -> Mutations:
    plain = b.archive()
    body, *directory = plain[:-22].split(b"PK\1\2")
    yield valid("launcher", b.archive(prefix=LAUNCHER), "epub odf")
    yield faulty("launcher-not-counted", b.archive(prefix=LAUNCHER, count_prefix=False))
    yield valid("launcher-then-padding", b.archive(prefix=LAUNCHER, trailing=bytes(64)), "epub odf")
    yield faulty("prefix-of-zeros", b.archive(prefix=bytes(64)))
    yield faulty("prefix-byte-order-mark", b.archive(prefix=b"\xef\xbb\xbf", count_prefix=False))
    yield valid("split-marker", b.archive(prefix=DESCRIPTOR), "epub odf")
    yield valid("split-marker-pk00", b.archive(prefix=b"PK00"), "epub odf")
    yield faulty("split-marker-not-counted", b.archive(prefix=DESCRIPTOR, count_prefix=False))
    yield valid("padding-to-a-tar-block", b.archive(trailing=bytes(-len(plain) % 10240)))
    for length in 1, 512, 513, 3000, 60_000:
        yield valid(f"padding-{length}-bytes", b.archive(trailing=bytes(length)))
    yield faulty("padding-past-64-kib", b.archive(trailing=bytes(70_000)))
    yield faulty("padding-just-past-64-kib", b.archive(trailing=bytes(65_537)))
    yield faulty("trailing-page", b.archive(trailing=b"<html>done</html>"))
    yield faulty("trailing-past-64-kib", b.archive(trailing=b"a" * 70_000))
    yield faulty("gap", b.subject(after=b"left over"))
    yield faulty("gap-of-zeros", b.subject(after=bytes(32)))
    yield faulty("gap-before-directory", b.archive(before_directory=b"left over"))
    yield faulty("gap-after-directory", b.archive(after_directory=b"left over"))
    yield faulty("unlisted-entry", b.archive([*b.entries(), Entry(b"pkg/unlisted.txt", listed=False)]))
    yield faulty("unlisted-first-entry", b.archive([Entry(b"pkg/unlisted.txt", listed=False), *b.entries()]))
    yield faulty("unlisted-duplicate", b.archive([*b.entries(), Entry(b.entry.name, listed=False)]))
    yield valid("placeholder", b.archive([*b.entries(), Entry(b"", b"", 0, extra=bytes(8), listed=False)]))
    yield valid("directory-reversed", b"PK\1\2".join([body, *reversed(directory)]) + plain[-22:])
    yield valid(
        "directory-signed", b.archive(after_directory=b"PK\5\5" + struct.pack("<H", 4) + b"sign"), "epub office"
    )
    yield faulty("cut-in-the-end-record", plain[:-5])
    yield faulty("cut-in-the-directory", plain[:-60])
    yield faulty("cut-in-the-data", plain[: len(body) - 10])
    yield faulty("no-bytes", b"")
    yield faulty("no-archive", b"<!DOCTYPE html><title>404</title>\n" * 3)


def end_record(b: Base) -> Mutations:
    size, offset = struct.unpack("<II", b.archive()[-10:-2])
    yield faulty("count-too-low", b.archive(end=End(count=1)))
    yield faulty("count-too-high", b.archive(end=End(count=len(b.entries()) + 1)))
    yield faulty("count-zero", b.archive(end=End(count=0)))
    yield faulty("count-on-disk-differs", b.archive(end=End(count_here=1)))
    yield faulty("directory-size-low", b.archive(end=End(size=size - 1)))
    yield faulty("directory-size-high", b.archive(end=End(size=size + 1)))
    yield faulty("directory-offset-low", b.archive(end=End(offset=offset - 1)))
    yield faulty("directory-offset-high", b.archive(end=End(offset=offset + 1)))
    yield faulty("disk-1", b.archive(end=End(disk=1, directory_disk=1)))
