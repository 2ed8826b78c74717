"""What only one kind of package has: its leading entry, its required members, and its alignment."""

import struct
from dataclasses import replace

from tools.conform.bases import Base
from tools.conform.mutations.model import DOCUMENTS, WIDE, Mutations, faulty, folder, valid
from tools.zipkit import UT_CENTRAL, UT_LOCAL, Entry, Header, deflate, zip64

SIGNING_BLOCK = struct.pack("<QQI", 44, 12, 0x7109871A) + bytes(8) + struct.pack("<Q", 44) + b"APK Sig Block 42"


def markers(b: Base) -> Mutations:
    marker, *rest = b.entries()
    yield valid("marker-last", b.archive([*rest, marker]), "epub odf")
    yield valid("marker-after-folder", b.archive([folder(), marker, *rest]), "epub odf")
    yield valid(
        "marker-with-blocks", b.marker(local=Header(extra=UT_LOCAL), central=Header(extra=UT_CENTRAL)), "epub odf"
    )
    yield valid("marker-with-central-block", b.marker(central=Header(extra=UT_CENTRAL)), "epub odf")
    yield valid("marker-with-descriptor", b.marker(descriptor=True))
    if b.profile in DOCUMENTS.split():
        yield from documents(b)
    if marker.name == b"mimetype":
        size = len(marker.data)
        yield valid("mimetype-deflated", b.marker(method=8), DOCUMENTS)
        yield valid("mimetype-with-zip64", b.marker(local=WIDE | Header(extra=zip64(size, size))), DOCUMENTS)
        yield valid("mimetype-with-newline", b.marker(data=marker.data + b"\n"), DOCUMENTS)
        yield valid("mimetype-empty", b.marker(data=b""), DOCUMENTS)
        yield valid("mimetype-of-another-kind", b.marker(data=b"application/zip"), DOCUMENTS)
    if b.profile == "android":
        yield valid("signing-block", b.archive(before_directory=SIGNING_BLOCK))
        yield valid("stored-off-boundary", b.plus(Entry(b"assets/a.bin", method=0, align=4099)))
        yield valid("stored-empty-off-boundary", b.plus(Entry(b"assets/a.bin", b"", 0, align=4099)))
        yield valid("folder-off-boundary", b.plus(folder(align=4099)))
        yield valid("library-off-page", b.plus(Entry(b"lib/x86/liba.so", method=0)))
        yield valid("resources-deflated", b.archive(b.changed(2, method=8)))
    if b.profile == "usdz":
        yield valid("stored-off-boundary", b.plus(Entry(b"a.png", align=4099)), "usdz")
        yield valid("scene-deflated", b.marker(method=8, payload=deflate(marker.data)), "usdz")
    if b.profile in ("java", "none"):
        yield valid("no-entries", b.archive([]))


def documents(b: Base) -> Mutations:
    marker, subject, index, *rest = b.entries()
    yield valid("marker-missing", b.archive([subject, index, *rest]), DOCUMENTS)
    yield valid("marker-in-capitals", b.marker(name=marker.name.upper()), "epub odf")
    yield valid("marker-in-lower-case", b.marker(name=marker.name.lower()))
    # The third member lists the others: container.xml, manifest.xml or _rels/.rels.
    yield valid("index-missing", b.archive([marker, subject, *rest]), DOCUMENTS)
    yield valid("index-in-capitals", b.archive(b.changed(2, name=index.name.upper())), "epub odf")
    yield faulty("index-with-backslash", b.archive(b.changed(2, name=index.name.replace(b"/", b"\\"), host=0)))
    for label, top in ("folder", b"report/"), ("dot-slash", b"./"), ("slash", b"/"):
        yield faulty(f"all-under-{label}", b.archive([replace(e, name=top + e.name) for e in b.entries()]))
