"""Writes the example files that the page offers, and their list: `examples.py FOLDER`."""

import json
import random
import sys
from pathlib import Path

from tools.zipkit import UT_CENTRAL, UT_LOCAL, Entry, Header, build

CORPUS = Path(__file__).resolve().parent.parent / "corpus"
OPEN_XML = "http://schemas.openxmlformats.org"


def readings(month: str) -> Entry:
    """A table of made-up temperatures, with a time stamp block as Info-ZIP's zip writes it."""
    chance = random.Random(month)
    rows = [f"{day},{chance.uniform(-5, 25):.1f}\n" for day in range(1, 29)]
    table = "".join(["day,celsius\n", *rows]).encode()
    return Entry(f"weather/{month}.csv".encode(), table, extra=UT_CENTRAL, local=Header(extra=UT_LOCAL))


def diary() -> list[str]:
    """Paragraphs that differ enough not to compress to nothing."""
    chance = random.Random(1)
    return [f"On day {day} we counted {chance.randrange(10_000)} birds on the lake." for day in range(1, 401)]


def document(paragraphs: list[str], prefix: bytes = b"") -> bytes:
    """The least that Word takes for a document. The paragraphs are not escaped."""
    body = "".join(f"<w:p><w:r><w:t>{text}</w:t></w:r></w:p>" for text in paragraphs)
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{OPEN_XML}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Override PartName="/word/document.xml" '
        'ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>',
        "_rels/.rels": f'<Relationships xmlns="{OPEN_XML}/package/2006/relationships"><Relationship Id="rId1" '
        f'Type="{OPEN_XML}/officeDocument/2006/relationships/officeDocument" Target="word/document.xml"/>'
        "</Relationships>",
        "word/document.xml": f'<w:document xmlns:w="{OPEN_XML}/wordprocessingml/2006/main"><w:body>'
        f"{body}</w:body></w:document>",
    }
    return build((Entry(name.encode(), text.encode()) for name, text in parts.items()), prefix=prefix)


def examples() -> list[tuple[str, str, bytes]]:
    months = [readings(month) for month in ["january", "february", "march", "april", "may", "june"]]
    whole = build(months)
    warning = (
        b"<br />\n<b>Warning</b>:  Undefined variable $user in <b>/var/www/download.php</b> on line <b>12</b><br />\n"
    )
    letter, thesis = document(["If you can read this, the repair worked."]), document(diary())
    return [
        ("thesis.docx", "It breaks off in the middle of its text", thesis[: len(thesis) * 3 // 4]),
        ("letter.docx", "A server put an error in front of it", warning + letter),
        ("weather.zip", "The download stopped before the end", whole[: len(whole) * 4 // 7]),
        ("onedrive.zip", "OneDrive wrote one wrong number", build(months, zip64_disks=0)),
        ("old-names.zip", "Names that come out garbled", (CORPUS / "faulty/legacy-names.zip").read_bytes()),
        ("locked.zip", "Encrypted, with the password “secret”", (CORPUS / "sound/7z-password.zip").read_bytes()),
    ]


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    index = []
    for name, story, content in examples():
        (folder / name).write_bytes(content)
        index.append({"name": name, "story": story})
    (folder / "index.json").write_text(json.dumps(index))


if __name__ == "__main__":
    main()
