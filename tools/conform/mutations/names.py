"""Entries' names: their encoding, the paths that they spell, and two that collide."""

from dataclasses import replace

from tools.conform.bases import NOTES, Base
from tools.conform.mutations.model import CAFE, CP437, UTF8, UTF8_FLAG, Mutations, faulty, folder, valid
from tools.zipkit import Entry, Header, unicode_field


def flagged(name: str) -> Entry:
    return Entry(name.encode(), flags=UTF8_FLAG)


def encodings(b: Base) -> Mutations:
    def spelt(header: bytes, in_block: bytes, flags: int = 0) -> bytes:
        return b.plus(Entry(header, flags=flags, extra=unicode_field(header, in_block)), meant=CAFE)

    yield valid("name-utf8", b.plus(flagged(CAFE)), "office")
    yield faulty("name-utf8-unflagged", b.plus(Entry(UTF8)))
    yield faulty("name-utf8-flagged-locally", b.plus(Entry(UTF8, local=Header(flags=UTF8_FLAG))))
    yield faulty("name-utf8-flagged-centrally", b.plus(Entry(UTF8, central=Header(flags=UTF8_FLAG))))
    yield valid("name-utf8-repeated-in-block", spelt(UTF8, UTF8))
    yield valid("name-utf8-marked-by-block", spelt(UTF8, b""))
    yield valid("name-utf8-flagged-with-block", spelt(UTF8, UTF8, UTF8_FLAG), "office")
    yield valid("name-utf8-flagged-with-empty-block", spelt(UTF8, b"", UTF8_FLAG), "office")
    yield faulty("name-cp437", b.plus(Entry(CP437), meant=CAFE))
    yield faulty("name-cp437-flagged", b.plus(Entry(CP437, flags=UTF8_FLAG), meant=CAFE))
    yield faulty("name-latin1", b.plus(Entry(CAFE.encode("latin-1")), meant=CAFE))
    yield valid("name-cp437-with-block", spelt(CP437, UTF8), "epub office")
    yield valid("name-stand-in", spelt(b"pkg/caf_.txt", UTF8))
    yield valid("name-beyond-16-bits", b.plus(flagged("pkg/\U0001f600.txt")), "office")
    for label, character in [
        ("han", "\u6587"),
        ("no-break-space", "\xa0"),
        ("ideographic-space", "\u3000"),
        ("zero-width-joiner", "\u200d"),
        ("private-use", "\ue000"),
        ("replacement-character", "\ufffd"),
    ]:
        yield valid(f"name-with-{label}", b.plus(flagged(f"pkg/a{character}b.txt")), "epub office")


def paths(b: Base) -> Mutations:
    yield valid("name-after-dot-slash", b.plus(Entry(b"./pkg/a.txt")), "epub office")
    yield valid("name-with-dot-segment", b.plus(Entry(b"pkg/./a.txt")), "epub office")
    yield valid("name-with-empty-segment", b.plus(Entry(b"pkg//a.txt")), "epub office")
    yield valid("name-with-segment-of-dots", b.plus(Entry(b"pkg/.../a.txt")), "epub office")
    yield valid("name-with-colon", b.plus(Entry(b"pkg/a:b.txt")), "epub")
    yield valid("name-with-question-mark", b.plus(Entry(b"pkg/a?b.txt")), "epub office")
    for character in " \"#%&'*+;<=@[^`{|~":
        name = f"pkg/a{character}b.txt".encode()
        yield valid(f"name-with-{ord(character):02x}", b.plus(Entry(name)), "epub office")
    for escape in "20", "2F", "41", "C3%A9":
        yield valid(f"name-with-escape-{escape[:2]}", b.plus(Entry(f"pkg/a%{escape}b.txt".encode())), "office")
    yield valid("name-without-extension", b.plus(Entry(b"pkg/a")), "office")
    yield valid("name-of-a-dot-file", b.plus(Entry(b"pkg/.txt")))
    yield valid("name-ends-in-dot", b.plus(Entry(b"pkg./a.txt")), "epub office")
    yield valid("name-ends-in-space", b.plus(Entry(b"pkg /a.txt")), "office")
    yield valid("name-300-bytes", b.plus(Entry(b"pkg/" + b"a" * 296 + b".txt")), "epub")
    yield valid("name-255-bytes", b.plus(Entry(b"pkg/" + b"a" * 251 + b".txt")))
    yield valid("name-of-a-finder-icon", b.plus(Entry(b"pkg/Icon\r", b"", 0)), "epub office")
    yield faulty("name-with-backslash", b.plus(Entry(b"pkg\\a.txt")))
    yield faulty("name-with-tab", b.plus(Entry(b"pkg/a\tb.txt")))
    yield faulty("name-with-nul", b.plus(Entry(b"pkg/a\0b.txt")))
    yield faulty("name-with-delete", b.plus(Entry(b"pkg/a\x7fb.txt")))
    yield faulty("name-with-c1-control", b.plus(flagged("pkg/a\x85b.txt")))
    yield faulty("name-absolute", b.plus(Entry(b"/pkg/a.txt"), meant="pkg/a.txt"))
    yield faulty("name-with-drive", b.plus(Entry(b"c:/a.txt")))
    yield faulty("name-with-dot-dot", b.plus(Entry(b"pkg/b/../a.txt")))
    yield faulty("name-empty", b.plus(Entry(b"")))
    yield valid("folder", b.plus(folder()))
    yield valid("folder-empty", b.plus(folder(b"empty/")))
    yield valid("folder-dot", b.plus(folder(b"./")), "epub office")
    yield faulty("folder-root", b.plus(folder(b"/")))


def collisions(b: Base) -> Mutations:
    yield valid("names-differ-in-case", b.plus(Entry(b"pkg/NOTES.txt")), "epub office")
    yield valid("names-differ-in-case-of-folder", b.plus(Entry(b"PKG/a.txt")), "epub")
    yield valid("names-differ-in-case-of-accent", b.plus(flagged(CAFE), flagged("pkg/cafÉ.txt")), "epub office")
    yield valid("names-differ-in-composition", b.plus(flagged(CAFE), flagged("pkg/cafe\u0301.txt")), "epub office")
    yield valid("names-differ-in-folding", b.plus(flagged("pkg/maß.txt"), flagged("pkg/mass.txt")), "epub office")
    yield faulty("name-twice", b.plus(NOTES))
    yield faulty("name-twice-with-other-content", b.plus(replace(NOTES, data=b"other")))
    yield faulty("name-of-folder-twice", b.plus(folder(), folder()))
    yield faulty("name-of-file-and-folder", b.plus(Entry(b"pkg/notes.txt/a.txt")))
