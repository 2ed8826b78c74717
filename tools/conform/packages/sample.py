"""A package for the trial, and how one is put together from its files."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

from tools.zipkit import Entry, build

Files = dict[str, bytes]


@dataclass(frozen=True)
class Sample:
    """The consumers decide whether it is broken; nothing here does."""

    label: str
    file: str
    archive: bytes
    pypi: str = ""  # why PyPI refuses the upload, by its source
    warned: str = ""  # a member that no consumer refuses it for, and that `check` must name all the same
    curable: bool = False  # the archive holds all that it takes, so `check` must advise a command


def entries(files: Files, folder: str = "") -> list[Entry]:
    def entry(name: str, data: bytes) -> Entry:
        if name.endswith("/"):
            return Entry(name.encode(), b"", method=0, attrs=0o040755 << 16 | 0x10)
        return Entry(name.encode(), data, flags=0 if name.isascii() else 0x800)

    return [entry(folder + name, data) for name, data in files.items()]


def zipped(files: Files, folder: str = "") -> bytes:
    return build(entries(files, folder))


def unzipped(path: Path) -> Files:
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def without(files: Files, *names: str) -> Files:
    return {name: data for name, data in files.items() if name not in names}


def edited(files: Files, member: str, old: bytes, new: bytes) -> Files:
    assert old in files[member]
    return files | {member: files[member].replace(old, new)}


def put(folder: Path, name: str, data: bytes) -> Path:
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path
