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


def document() -> bytes:
    """The least that Word takes for a document."""
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{OPEN_XML}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Override PartName="/word/document.xml" '
        'ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>',
        "_rels/.rels": f'<Relationships xmlns="{OPEN_XML}/package/2006/relationships"><Relationship Id="rId1" '
        f'Type="{OPEN_XML}/officeDocument/2006/relationships/officeDocument" Target="word/document.xml"/>'
        "</Relationships>",
        "word/document.xml": f'<w:document xmlns:w="{OPEN_XML}/wordprocessingml/2006/main"><w:body>'
        "<w:p><w:r><w:t>If you can read this, the repair worked.</w:t></w:r></w:p></w:body></w:document>",
    }
    return build(Entry(name.encode(), text.encode()) for name, text in parts.items())


def examples() -> list[tuple[str, str, bytes]]:
    months = [readings(month) for month in ["january", "february", "march", "april", "may", "june"]]
    whole = build(months)
    warning = (
        b"<br />\n<b>Warning</b>:  Undefined variable $user in <b>/var/www/download.php</b> on line <b>12</b><br />\n"
    )
    return [
        ("letter.docx", "A server put an error in front of it", warning + document()),
        ("weather.zip", "The download stopped before the end", whole[: len(whole) * 4 // 7]),
        ("onedrive.zip", "OneDrive wrote one wrong number", build(months, zip64_disks=0)),
        ("old-names.zip", "Names that come out garbled", (CORPUS / "faulty/legacy-names.zip").read_bytes()),
        ("locked.zip", "Encrypted, with the password “secret”", (CORPUS / "sound/7z-password.zip").read_bytes()),
        ("sound.jar", "Nothing wrong, to see how a ZIP is built", (CORPUS / "sound/jar.jar").read_bytes()),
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
