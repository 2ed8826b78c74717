"""Writes the archives that the browser test needs besides the page's examples: `archives.py FOLDER`."""

import base64
import gzip
import struct
import sys
from pathlib import Path

from tools.zipkit import End, Entry, Header, build, deflate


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


def archives() -> dict[str, bytes]:
    three = [Entry(b"a.txt"), Entry(b"b.txt"), Entry(b"c.txt")]
    names = ["<img src=x onerror=alert(1)>.txt", "<script>alert(2)</script>", "invoice\u202etxt.exe"]
    wrong_size = Header(usize=1)
    return {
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
