"""Writes the archives that the browser test needs besides the page's examples: `archives.py FOLDER`."""

import base64
import gzip
import random
import struct
import sys
import zlib
from pathlib import Path

from tools.zipkit import End, Entry, Header, block, build, deflate, zipcrypto
from web.examples import diary, document


def signing_block() -> bytes:
    """An APK signing block with one made-up v2 signature."""
    pair = struct.pack("<QI", 4 + 64, 0x7109871A) + bytes(64)
    size = struct.pack("<Q", len(pair) + 24)
    return size + pair + size + b"APK Sig Block 42"


def slow() -> bytes:
    """A few megabytes that take seconds to unpack."""
    zeros = bytes(8 << 20)
    payload = deflate(zeros)
    return build(Entry(b"%d" % number, zeros, payload=payload) for number in range(1000))


def photos(count: int, descriptor: bool = False) -> list[Entry]:
    """Entries of 3 kB each that do not compress."""
    chance = random.Random(count)
    return [Entry(b"photo%d.jpg" % number, chance.randbytes(3000), descriptor=descriptor) for number in range(count)]


def locked(name: bytes, password: bytes) -> Entry:
    text = b"the content of " + name
    return Entry(name, text, flags=1, payload=zipcrypto(password, zlib.crc32(text) >> 24, deflate(text)))


def overwritten(content: bytes, at: int, patch: bytes) -> bytes:
    return content[:at] + patch + content[at + len(patch) :]


def damaged() -> dict[str, bytes]:
    album = build(photos(10))
    jar = build([Entry(b"META-INF/MANIFEST.MF", b"Manifest-Version: 1.0\r\n\r\n"), *photos(10, descriptor=True)])
    third = album.index(b"photo3.jpg") - 30
    return {
        "cut.jar": jar[: jar.index(b"photo8.jpg") + 1000],
        "hole.zip": overwritten(album, third + 1000, bytes(7000)),
        "cut-out.zip": album[: third + 1000] + album[third + 8000 :],
        "bad-header.zip": overwritten(album, third, b"\xde\xad\xbe\xef"),
        "no-header.zip": overwritten(album, third, b"\xee" * 40),
        "wrong-header.zip": overwritten(album, third + 8, b"\x77\x77")[:-30],
        "two-passwords.zip": build([locked(b"a.txt", b"one"), locked(b"b.txt", b"one"), locked(b"c.txt", b"two")]),
    }


def documents() -> dict[str, bytes]:
    message = b"Could not connect to the session store, retrying"
    sound = document(["The sound text."])
    return {
        "message.docx": message + b"\n" + sound,
        "message-in-line.docx": message + sound,
        "message-counted.docx": document(["The sound text."], prefix=message + b"\n"),
        "ampersand.docx": document(["Salt & pepper."]),
        "no-text.docx": (whole := document(diary()))[: whole.rindex(b"word/document.xml", 0, 1000) - 30],
        "sound.docx": sound,
    }


def archives() -> dict[str, bytes]:
    three = [Entry(b"a.txt"), Entry(b"b.txt"), Entry(b"c.txt")]
    names = ["<img src=x onerror=alert(1)>.txt", "<script>alert(2)</script>", "invoice\u202etxt.exe"]
    wrong_size = Header(usize=1)
    # The block at the end is too short for its kind, and 300 bytes into the header.
    deep = block(0x4242, bytes(range(1, 250))) + block(0x5455, b"\x01\x02")
    return {
        **damaged(),
        **documents(),
        "report.pdf": b"%PDF-1.7\n" + bytes(range(256)),
        "old.doc": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(2000),
        "russian.zip": build(Entry(name.encode("cp866")) for name in ["Отчёт за год.txt", "Письмо маме.txt"]),
        "deep-block.zip": build([Entry(extra=deep)]),
        "broken-stream.zip": build(
            [Entry(data=bytes(5000), payload=b"\0\xe8\x03\x17\xfc" + b"x" * 1000 + b"\x07" * 300)]
        ),
        "long-name.zip": build([Entry(b"start" + b"x" * 20_000 + b"end", local=wrong_size), *three]),
        "many-faults.zip": build(Entry(b"%d.txt" % number, local=wrong_size) for number in range(12)),
        "junk.zip": build([*three, Entry(b".DS_Store")]),
        "markup.zip": build(Entry(name.encode(), flags=0x800, local=wrong_size) for name in names),
        "trailing.zip": build(three, trailing=b"something that was appended"),
        "signed.zip": build([Entry(local=wrong_size)], before_directory=signing_block()),
        "bad-crc.zip": build([*three, Entry(b"d.txt", local=Header(crc=1), central=Header(crc=1))]),
        "wrapped.zip": base64.encodebytes(gzip.compress(build(three), mtime=0)),
        "decomposed.zip": build([Entry("cafe\u0301.txt".encode(), flags=0x800)]),
        "last-part.zip": build(three, end=End(disk=1, directory_disk=1))[20:],
        "page.zip": b"<!doctype html><html><title>404 Not Found</title></html>",
        "empty.zip": b"",
        "many.zip": build((Entry(b"%d.txt" % number, b"", method=0) for number in range(100_000)), zip64_disks=0),
        "too-many.zip": build((Entry(b"%d" % number, b"", method=0) for number in range(500_001)), zip64_disks=1),
        "slow.zip": slow(),
    }


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in archives().items():
        (folder / name).write_bytes(content)


if __name__ == "__main__":
    main()
