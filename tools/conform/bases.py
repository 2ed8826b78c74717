"""The smallest archive of each kind that all of its readers accept, and the ways to vary one."""

import base64
import csv
import hashlib
import io
import posixpath
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Unpack
from xml.sax.saxutils import quoteattr

from tools.zipkit import Entry, Header, build, deflate

SENTENCE = "Pack my box with five dozen liquor jugs."
TAIL = "\n" * 300  # ends every subject, so that a mutation can code it as one longest match
XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
NOTES = Entry(b"pkg/notes.txt", SENTENCE.encode())


@dataclass(frozen=True)
class Base:
    """`members(files)` are the entries of a package that also lists `files`.

    The first is its marker, such as `mimetype`. The second is the subject, which no reader can do without, so a fault
    in it is one that every reader meets.
    """

    profile: str
    file: str
    members: Callable[[list[str]], list[Entry]]

    @property
    def entry(self) -> Entry:
        return self.members([])[1]

    @property
    def sums(self) -> tuple[int, int, int]:
        """The subject's CRC, compressed size and size, in the order of a header."""
        return zlib.crc32(self.entry.data), len(deflate(self.entry.data)), len(self.entry.data)

    def entries(self, *files: str) -> list[Entry]:
        return [*self.members([NOTES.name.decode(), *files]), NOTES]

    def archive(self, entries: list[Entry] | None = None, **options: Any) -> bytes:
        """Stored data in an APK, and all data in a USDZ, is aligned, unless a mutation chose its own alignment."""
        entries = self.entries() if entries is None else entries
        if self.profile == "pypi":
            entries = recorded(entries)
        if self.profile == "android":
            entries = [replace(e, align=e.align or 4) if e.method == 0 else e for e in entries]
        if self.profile == "usdz":
            entries = [replace(e, align=e.align or 64, method=0 if e.payload is None else e.method) for e in entries]
        return build(entries, **options)

    def changed(self, index: int, **fields: Any) -> list[Entry]:
        entries = self.entries()
        entries[index] = replace(entries[index], **fields)
        return entries

    def marker(self, **fields: Any) -> bytes:
        return self.archive(self.changed(0, **fields))

    def subject(self, **fields: Any) -> bytes:
        return self.archive(self.changed(1, **fields))

    def headers(self, **values: Unpack[Header]) -> bytes:
        """The subject, with these values in both of its headers."""
        return self.subject(local=values, central=values)

    def plus(self, *added: Entry, meant: str | None = None) -> bytes:
        """With more members. The package lists each under the path that its name means, so only the ZIP is at fault."""
        paths = {path_meant(e) for e in added if e.name >= b" " and not e.name.endswith(b"/")}
        files = [meant] if meant else sorted(paths)
        return self.archive([*self.entries(*files), *added])


def text(name: str, content: str, method: int = 8) -> Entry:
    return Entry(name.encode(), content.encode(), method)


def record_line(path: str, data: bytes | None, algorithm: str = "sha256") -> bytes:
    """A line of a wheel's RECORD. Its own line has no `data`."""
    quoted = '"{}"'.format(path.replace('"', '""')) if set(path) & set(',"\r\n') else path
    if data is None:
        return f"{quoted},,\n".encode()
    digest = base64.urlsafe_b64encode(hashlib.new(algorithm, data).digest()).decode().rstrip("=")
    return f"{quoted},{algorithm}={digest},{len(data)}\n".encode()


def recorded(entries: list[Entry]) -> list[Entry]:
    """Gives each line of RECORD the digest of its file as a mutation has left it, so that only the ZIP is at fault.

    A path that no name spells is the one that the last entry was meant to have.
    """
    contents = {path_meant(entry): entry.data for entry in entries}

    def filled(record: Entry) -> Entry:
        *paths, own = [row[0] for row in csv.reader(io.StringIO(record.data.decode(), newline=""))]
        lines = [record_line(path, contents.get(path, entries[-1].data)) for path in paths]
        return replace(record, data=b"".join([*lines, record_line(own, None)]))

    return [filled(entry) if entry.name.endswith(b".dist-info/RECORD") else entry for entry in entries]


def path_meant(entry: Entry) -> str:
    return posixpath.normpath(entry.name.decode(errors="replace").replace("\\", "/"))


def android_manifest() -> bytes:
    """Binary XML whose native libraries are not extracted, so that the installer wants them on a page."""

    def chunk(kind: int, head: bytes, body: bytes) -> bytes:
        return struct.pack("<HHI", kind, 8 + len(head), 8 + len(head) + len(body)) + head + body

    def element(name: int, attribute: bytes, inside: bytes) -> bytes:
        line, opening = struct.pack("<Ii", 1, -1), struct.pack("<iI6H", -1, name, 20, 20, len(attribute) // 20, 0, 0, 0)
        return chunk(0x102, line, opening + attribute) + inside + chunk(0x103, line, struct.pack("<iI", -1, name))

    strings = [(chr(len(s)) + s + "\0").encode("utf-16-le") for s in ("extractNativeLibs", "manifest", "application")]
    offsets = b"".join(struct.pack("<I", sum(map(len, strings[:n]))) for n in range(len(strings)))
    padded = b"".join(strings) + bytes(-sum(map(len, strings)) % 4)
    pool = chunk(1, struct.pack("<5I", len(strings), 0, 0, 28 + len(offsets), 0), offsets + padded)
    is_false = struct.pack("<iIiHBBI", -1, 0, -1, 8, 0, 0x12, 0)
    resource_ids = chunk(0x180, b"", struct.pack("<I", 0x010104EA))
    return chunk(3, b"", pool + resource_ids + element(1, b"", element(2, is_false, b"")))


def plain(files: list[str]) -> list[Entry]:
    return [text("README", SENTENCE), text("pkg/subject.txt", SENTENCE + TAIL)]


def wheel(files: list[str]) -> list[Entry]:
    info = "pkg-1.0.dist-info"
    members = [
        text(f"{info}/WHEEL", "Wheel-Version: 1.0\nGenerator: conform\nRoot-Is-Purelib: true\nTag: py3-none-any\n"),
        text("pkg/__init__.py", f"# {SENTENCE}{TAIL}"),
        text(f"{info}/METADATA", "Metadata-Version: 2.1\nName: pkg\nVersion: 1.0\n"),
    ]
    paths = [*(e.name.decode() for e in members), *files, f"{info}/RECORD"]
    return [*members, Entry(paths[-1].encode(), b"".join(record_line(path, None) for path in paths))]


def jar(files: list[str]) -> list[Entry]:
    return [text("META-INF/MANIFEST.MF", "Manifest-Version: 1.0\r\n\r\n"), text("pkg/subject.txt", SENTENCE + TAIL)]


def apk(files: list[str]) -> list[Entry]:
    return [
        Entry(b"AndroidManifest.xml", android_manifest()),
        text("classes.dex", SENTENCE + TAIL),
        text("resources.arsc", "table", 0),
    ]


def epub(files: list[str]) -> list[Entry]:
    page = (
        f'{XML}<html xmlns="http://www.w3.org/1999/xhtml" xmlns:epub="http://www.idpf.org/2007/ops">'
        f'<head><title>A</title></head><body><nav epub:type="toc">'
        f'<ol><li><a href="page.xhtml">{SENTENCE}</a></li></ol></nav>'
        f"</body></html>{TAIL}"
    )
    container = (
        f'{XML}<container version="1.0" xmlns="urn:oasis:names:tc:opendocument:xmlns:container"><rootfiles>'
        '<rootfile full-path="book.opf" media-type="application/oebps-package+xml"/></rootfiles></container>'
    )
    package = (
        f'{XML}<package xmlns="http://www.idpf.org/2007/opf" version="3.0" unique-identifier="id">'
        '<metadata xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:identifier id="id">a</dc:identifier>'
        "<dc:title>A</dc:title><dc:language>en</dc:language>"
        '<meta property="dcterms:modified">2020-09-13T12:26:40Z</meta>'
        '</metadata><manifest><item id="page" href="page.xhtml" media-type="application/xhtml+xml" properties="nav"/>'
        '</manifest><spine><itemref idref="page"/></spine></package>'
    )
    return [
        text("mimetype", "application/epub+zip", 0),
        text("page.xhtml", page),
        text("META-INF/container.xml", container),
        text("book.opf", package),
    ]


def odt(files: list[str]) -> list[Entry]:
    kind, space = "application/vnd.oasis.opendocument.text", "urn:oasis:names:tc:opendocument:xmlns"
    content = (
        f'{XML}<office:document-content xmlns:office="{space}:office:1.0" xmlns:text="{space}:text:1.0" '
        f'office:version="1.2"><office:body><office:text><text:p>{SENTENCE}</text:p></office:text></office:body>'
        f"</office:document-content>{TAIL}"
    )
    listed = {"/": kind, "content.xml": "text/xml"} | {path: "text/plain" for path in files if min(path) >= " "}
    rows = "".join(
        f'<manifest:file-entry manifest:full-path={quoteattr(path)} manifest:media-type="{media}"/>'
        for path, media in listed.items()
    )
    root = f'manifest:manifest xmlns:manifest="{space}:manifest:1.0" manifest:version="1.2"'
    manifest = f"{XML}<{root}>{rows}</manifest:manifest>"
    return [text("mimetype", kind, 0), text("content.xml", content), text("META-INF/manifest.xml", manifest)]


def docx(files: list[str]) -> list[Entry]:
    space, media = "http://schemas.openxmlformats.org", "application/vnd.openxmlformats"
    types = (
        f'{XML}<Types xmlns="{space}/package/2006/content-types"><Default Extension="txt" ContentType="text/plain"/>'
        f'<Default Extension="rels" ContentType="{media}-package.relationships+xml"/>'
        '<Override PartName="/word/document.xml" '
        f'ContentType="{media}-officedocument.wordprocessingml.document.main+xml"/></Types>'
    )
    document = (
        f'{XML}<w:document xmlns:w="{space}/wordprocessingml/2006/main">'
        f"<w:body><w:p><w:r><w:t>{SENTENCE}</w:t></w:r></w:p></w:body></w:document>{TAIL}"
    )
    links = (
        f'{XML}<Relationships xmlns="{space}/package/2006/relationships">'
        '<Relationship Id="a" Target="word/document.xml" '
        f'Type="{space}/officeDocument/2006/relationships/officeDocument"/></Relationships>'
    )
    return [text("[Content_Types].xml", types), text("word/document.xml", document), text("_rels/.rels", links)]


def usdz(files: list[str]) -> list[Entry]:
    """The first entry is the scene, which is all that a reader opens."""
    return [text("scene.usda", f'#usda 1.0\n(doc = "{SENTENCE}")\n', 0), text("pkg/subject.txt", SENTENCE + TAIL, 0)]


BASES = {
    base.profile: base
    for base in [
        Base("epub", "a.epub", epub),
        Base("odf", "a.odt", odt),
        Base("office", "a.docx", docx),
        Base("pypi", "pkg-1.0-py3-none-any.whl", wheel),
        Base("java", "a.jar", jar),
        Base("android", "a.apk", apk),
        Base("usdz", "a.usdz", usdz),
        Base("none", "a.zip", plain),
    ]
}
