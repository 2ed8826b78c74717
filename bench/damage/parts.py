"""One archive in several files, and several archives in one file."""

import itertools
import struct
from collections.abc import Iterator
from dataclasses import replace

from bench.damage.archives import Base, Draw, docx, infozip, jar, large, streamed
from bench.damage.trial import Disk, Trial, holed, patched, undoable
from tools.zipkit import Entry


def spanned(base: Base, size: int) -> Disk:
    """As `zip -s` splits: in data only, with offsets counted by part."""
    records = [span for member in base.members for span in (member.local, member.descriptor)]
    starts = [-4]  # the first part opens with a marker
    while (cut := starts[-1] + size) < base.directory:
        starts.append(next((span.start for span in records if cut in span), cut))
    data, last = bytearray(base.archive), len(starts) - 1
    for member in base.members:
        disk = sum(start <= member.local.start for start in starts) - 1
        struct.pack_into("<H", data, member.central.start + 34, disk)
        struct.pack_into("<I", data, member.central.start + 42, member.local.start - starts[disk])
    struct.pack_into("<HH", data, len(data) - 18, last, last)
    struct.pack_into("<I", data, len(data) - 6, base.directory - starts[last])
    marked = b"PK\7\x08" + data
    return {
        "set.zip" if disk == last else f"set.z{disk + 1:02}": marked[start + 4 : stop + 4]
        for disk, (start, stop) in enumerate(itertools.pairwise([*starts, len(base.archive)]))
    }


def numbered(base: Base, size: int) -> Disk:
    """As 7-Zip's volumes, which are plain slices."""
    starts = range(0, len(base.archive), size)
    return {f"set.zip.{number:03}": base.archive[at : at + size] for number, at in enumerate(starts, 1)}


def given(parts: Disk, index: int) -> Disk:
    """The same parts, of which the tool is given the one at `index`."""
    name = list(parts)[index]
    return {name: parts[name]} | parts


def joined(*parts: Base) -> Trial:
    original = {name: data for base in parts for name, data in base.contents.items()}
    names = {member.name for base in parts for member in base.files}
    disk = {"damaged.zip": b"".join(base.archive for base in parts)}
    return Trial("+".join(base.name for base in parts), disk, original, whole=names, listed=names)


def split_z01(rng: Draw) -> Iterator[Trial]:
    for base, index in zip(rng.bases(infozip, streamed, large), (-1, 0, 2), strict=True):
        yield undoable(base, given(spanned(base, 65_536), index))


def split_001(rng: Draw) -> Iterator[Trial]:
    for base, index in zip(rng.bases(jar, docx, large), (0, -1, 1), strict=True):
        yield undoable(base, given(numbered(base, len(base.archive) // 4 + rng.randrange(9000)), index))


def concatenated(rng: Draw) -> Iterator[Trial]:
    """`cat a.zip b.zip`, or a second archive written in append mode."""
    yield joined(*rng.bases(infozip, docx))
    yield joined(*rng.bases(jar, streamed))
    yield joined(*rng.bases(docx, streamed, infozip))


def overwritten(rng: Draw) -> Iterator[Trial]:
    """A shorter archive was written over a longer one, which was not truncated."""

    def edited(entry: Entry) -> Entry:
        is_shortened = entry.method and rng.random() < 0.5
        return replace(entry, data=entry.data[: len(entry.data) * 3 // 4]) if is_shortened else entry

    a, b, c, other = rng.bases(infozip, streamed, large, docx)
    *most, last = b.entries
    for old, entries in [
        (a, [edited(entry) for entry in a.entries[:-9]]),
        (b, [*most, replace(last, data=last.data[:-200])]),
        (c, other.entries),
    ]:
        new = Base(old.name, entries)
        yield holed(new, patched(old.archive, 0, new.archive))


KINDS = [
    split_z01,
    split_001,
    concatenated,
    overwritten,
]
