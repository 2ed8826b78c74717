"""A model of the checks that PyPI makes of an uploaded wheel, since its validator is in no package.

pypi.tsv records what the real one (pypi/warehouse at 6b62157, with Python 3.11's zipfile) said of some mutations.
The trial holds the model to that record before it trusts it with the others.
"""

import io
import struct
import warnings
import zipfile
from pathlib import Path

from tools.conform.verdict import Verdict
from tools.zipkit import MAX32

RECORD = Path(__file__).with_name("pypi.tsv")
MALFORMED = "Malformed zip file"


class Refusal(Exception):
    """Its text is PyPI's message."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Refusal(message)


def recorded() -> dict[str, Verdict]:
    """By the name of the mutation."""
    rows = (line.split("\t") for line in RECORD.read_text().splitlines()[1:])
    return {name: Verdict(verdict == "accepts", said, verdict != "zipfile refuses") for name, verdict, said in rows}


def ask(path: Path) -> Verdict:
    try:
        require(zipfile.is_zipfile(path), "File is not a zipfile")
        with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
            require(all(e.compress_type in (0, 8) for e in entries), "File does not use a supported compression type")
            Walk(path.read_bytes(), entries).run()
            for entry in entries:
                archive.read(entry)
    except Refusal as refusal:
        return Verdict(False, str(refusal))
    except Exception:  # zipfile raises half a dozen types, and each ends the upload
        return Verdict(False, "", quotable=False)
    return Verdict(True, "")


def require_printable(name: bytes) -> None:
    require(all(0x20 <= byte != 0x7F for byte in name), "Invalid character in filename")


class Walk:
    """Goes from record to record, from byte 0, and compares what it meets with what zipfile listed."""

    def __init__(self, archive: bytes, entries: list[zipfile.ZipInfo]) -> None:
        self.file, self.length = io.BytesIO(archive), len(archive)
        self.listed = {entry.orig_filename: (entry.compress_size, entry.file_size) for entry in entries}
        self.local_names: set[bytes] = set()
        self.central_names: set[bytes] = set()

    def take(self, length: int) -> bytes:
        taken = self.file.read(length)
        require(len(taken) == length, MALFORMED)
        return taken

    def numbers(self, layout: str) -> tuple[int, ...]:
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def run(self) -> None:
        start: int | None = None
        size, has_locator = 0, False
        wide_totals: list[int] = []
        while (signature := self.take(4)) != b"PK\5\6":
            at = self.file.tell() - 4
            if signature == b"PK\3\4":
                self.local_header()
            elif signature == b"PK\1\2":
                self.central_header()
                start, size = at if start is None else start, size + self.file.tell() - at
            elif signature == b"PK\6\6":
                record_size, count_here, *wide_totals = self.numbers("<Q12x4Q")
                require(count_here == wide_totals[0], MALFORMED)
                require(record_size == 44, "ZIP64 extensible data not allowed")
            else:
                require(signature == b"PK\6\7", "Unknown record signature")
                has_locator = bool(self.take(16))
        require(has_locator or not wide_totals, MALFORMED)
        start = self.file.tell() - 4 if start is None else start
        count_here, *totals, comment_length = self.numbers("<4xHHIIH")
        require(count_here == totals[0], MALFORMED)
        stated_count, stated_size, stated_start = wide_totals or totals
        require(stated_count == len(self.central_names), "Mismatched central directory records")
        require(stated_start == start, "Mismatched central directory offset")
        require(stated_size == size, "Mismatched central directory size")
        require(self.central_names == self.local_names, "Mis-matched local headers and central directory")
        require(self.file.tell() + comment_length == self.length, "Trailing data")

    def local_header(self) -> None:
        flags, method, csize, usize, name_length, extra_length = self.numbers("<2xHH8xIIHH")
        name, extra = self.take(name_length), self.take(extra_length)
        require_printable(name)
        csize, usize = check_blocks(extra, method, csize, usize)
        require(not flags & 8, "ZIP contains a data descriptor")
        require(is_utf8(name), "Filename not unicode")
        require(name.decode() in self.listed, "Filename not in central directory")
        require(self.listed[name.decode()][0] == csize, "Mis-matched data size")
        require(self.listed[name.decode()][1] == usize, "Mis-matched file size")
        require(name not in self.local_names, "Duplicate filename in local headers")
        self.local_names.add(name)
        self.file.seek(csize, io.SEEK_CUR)

    def central_header(self) -> None:
        name_length, extra_length, comment_length = self.numbers("<24xHHH12x")
        require(comment_length == 0, "Comment in central directory")
        name = self.take(name_length + extra_length)[:name_length]
        require_printable(name)
        require(name not in self.central_names, "Duplicate filename in central directory")
        require(name in self.local_names, "Missing filename in local headers")
        self.central_names.add(name)


def is_utf8(text: bytes) -> bool:
    return text.decode(errors="ignore").encode() == text


def check_blocks(extra: bytes, method: int, csize: int, usize: int) -> tuple[int, int]:
    """Returns the two sizes as a local Zip64 block leaves them."""
    seen: set[int] = set()
    while extra:
        tag, length = int.from_bytes(extra[:2], "little"), int.from_bytes(extra[2:4], "little")
        require(4 + length <= len(extra), MALFORMED)
        body, extra = extra[4 : 4 + length], extra[4 + length :]
        require(tag not in seen or tag not in (1, 0x7075), "Invalid duplicate extra in local file")
        seen.add(tag)
        if tag == 0x7075:
            require_printable(body[5:])
            require(is_utf8(body[5:]), "Filename not valid UTF-8")
        elif tag == 1 and length == 0:
            require(MAX32 not in (csize, usize), MALFORMED)
        elif tag == 1:
            require(length in (16, 24, 28) or (length, method) == (8, 0), MALFORMED)
            # The compressed size is taken from the block whether or not the header defers to it.
            csize = int.from_bytes(body[8:16] or body, "little")
            usize = int.from_bytes(body[:8], "little") if usize == MAX32 else usize
    return csize, usize
