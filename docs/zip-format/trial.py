"""Prints the table "One archive, several results" of docs/zip-format.md, by extracting with real readers.

From the project's root: `PYTHONPATH=. python3 docs/zip-format/trial.py`. It needs unzip, 7z, bsdtar and a JDK.
"""

import subprocess
import sys
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from tools.zipkit import End, Entry, Header, build, deflate, unicode_field

# What a reader left behind: each name with its content, or with None for a folder.
Files = dict[str, bytes | None]


@dataclass
class Case:
    title: str
    archive: bytes
    readings: dict[str, Files]


def entry(name: str, data: bytes = b"one") -> Entry:
    return Entry(name.encode(), data, method=0)


def cases() -> list[Case]:
    a: Files = {"a": b"one"}
    b: Files = {"b": b"one"}
    only_a, only_b = build([entry("a")]), build([entry("b")])
    packed = deflate(b"one")
    as_stored = Header(method=0, crc=zlib.crc32(packed), usize=len(packed))
    shorter = Header(crc=zlib.crc32(b"on"), csize=2, usize=2)
    return [
        Case(
            "A1 stored in the local header, deflated in the central one",
            build([Entry(b"a", b"one", local=as_stored)]),
            {"local": {"a": packed}, "central": a},
        ),
        Case(
            "A2 a smaller size in the central header, with its CRC",
            build([Entry(b"a", b"one", method=0, central=shorter)]),
            {"local": a, "central": {"a": b"on"}},
        ),
        Case(
            "A3 another name in each header",
            build([Entry(b"a", b"one", central=Header(name=b"b"))]),
            {"local": a, "central": b},
        ),
        Case(
            "A3 another name in a Unicode Path block",
            build([Entry(b"a", b"one", extra=unicode_field(b"a", b"b"))]),
            {"header": a, "block": b},
        ),
        Case(
            "A4 a file's name and data, a folder's mode",
            build([Entry(b"a", b"one", attrs=0o040755 << 16)]),
            {"file": a, "folder": {"a": None}},
        ),
        Case(
            "A5 bit 0 on plain data, in the central header",
            build([Entry(b"a", b"one", central=Header(flags=1))]),
            {"read": a},
        ),
        Case("B1 one name twice", build([entry("a"), entry("a", b"two")]), {"first": a, "last": {"a": b"two"}}),
        Case(
            "C1 a local entry that the directory leaves out",
            build([entry("a"), Entry(b"b", b"one", listed=False)]),
            {"hidden": a, "found": a | b},
        ),
        Case(
            "C2 a second archive in the comment",
            build([entry("a")], comment=only_b),
            {"outer": a, "inner": b},
        ),
        Case(
            "C3 two central headers, a count of 1",
            build([entry("a"), entry("b")], end=End(count=1)),
            {"one": a, "both": a | b},
        ),
        Case("C4 two archives, one after the other", only_a + only_b, {"first": a, "second": b}),
        Case(
            "C4 a script in front, offsets not adjusted",
            build([entry("a")], prefix=b"#!/bin/sh\n", count_prefix=False),
            {"read": a},
        ),
    ]


def extract(command: list[str], case: Case) -> str:
    """The case's word for what the reader extracted. A star marks an exit code other than 0."""
    with tempfile.TemporaryDirectory() as temporary:
        out = Path(temporary, "out")
        out.mkdir()
        Path(temporary, "in.zip").write_bytes(case.archive)
        # Without a terminal, no reader can stop to ask for a password.
        piped = case.archive if "-" in command else b""
        run = subprocess.run(command, cwd=out, input=piped, capture_output=True, timeout=60, start_new_session=True)
        files: Files = {path.name: None if path.is_dir() else path.read_bytes() for path in out.iterdir()}
    for word, reading in case.readings.items():
        if files == reading:
            return word + ("\\*" if run.returncode else "")
    if any(files.values()):
        return f"`{files}`"
    return "refused" if run.returncode else "nothing"


def main() -> None:
    with tempfile.TemporaryDirectory() as classes:
        subprocess.run(["javac", "-d", classes, Path(__file__).with_name("Extract.java")], check=True)
        java = ["java", "-cp", classes, "Extract"]
        readers = {
            "unzip": ["unzip", "-o", "../in.zip"],
            "7-Zip": ["7z", "x", "-y", "../in.zip"],
            "bsdtar": ["bsdtar", "-xf", "../in.zip"],
            "Python": [sys.executable, "-m", "zipfile", "-e", "../in.zip", "."],
            "Java ZipFile": [*java, "file", "../in.zip"],
            "bsdtar, piped": ["bsdtar", "-xf", "-"],
            "Java ZipInputStream": [*java, "stream", "../in.zip"],
        }
        print("| the archive has |", " | ".join(readers), "|")
        print("|---" * (len(readers) + 1) + "|")
        for case in cases():
            print("|", case.title, "|", " | ".join(extract(command, case) for command in readers.values()), "|")


if __name__ == "__main__":
    main()
