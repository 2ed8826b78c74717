"""Has real producers write a report, a ledger and a talk, in each format."""

import io
import random
import subprocess
import tempfile
import zipfile
import zlib
from fnmatch import fnmatchcase
from pathlib import Path

import docx
import openpyxl
import pptx
from PIL import Image
from pptx.util import Cm

from bench.damage.content import RANKS, WORDS
from bench.documents import CACHE
from bench.documents.office import Office
from bench.documents.strict import Parts, unzipped


def prose(rng: random.Random, least: int, most: int) -> str:
    return " ".join(rng.choices(WORDS, cum_weights=RANKS, k=rng.randint(least, most))).capitalize()


def picture(rng: random.Random) -> io.BytesIO:
    Image.frombytes("RGB", (48, 32), rng.randbytes(48 * 32 * 3)).save(stream := io.BytesIO(), "PNG")
    return stream


def report(rng: random.Random, path: Path) -> None:
    document = docx.Document()
    document.sections[0].header.paragraphs[0].text = prose(rng, 3, 5)
    for chapter in range(8):
        document.add_heading(prose(rng, 2, 5), 1)
        for _ in range(34):
            paragraph = document.add_paragraph(prose(rng, 20, 90) + " & ")
            paragraph.add_run(prose(rng, 1, 4)).bold = True
            paragraph.add_run(f", “{prose(rng, 20, 70)}”.")
        if chapter % 2:
            document.add_picture(picture(rng), Cm(6))
        else:
            for cell in (cell for row in document.add_table(6, 3, "Table Grid").rows for cell in row.cells):
                cell.text = prose(rng, 2, 12)
        for _ in range(3):
            document.add_paragraph(prose(rng, 4, 12), "List Bullet")
    document.save(path)


def ledger(rng: random.Random, path: Path) -> None:
    book = openpyxl.Workbook()
    for number, rows in enumerate((150, 600, 80)):
        sheet = book.create_sheet(f"Year {number}") if number else book.active
        sheet.append([prose(rng, 1, 2) for _ in range(6)])
        for row in range(2, rows):
            sheet.append(
                [
                    rng.randrange(10**6),
                    prose(rng, 2, 7),
                    prose(rng, 1, 1),
                    rng.choice([None, rng.randrange(99)]),
                    rng.randrange(10**5) / 100,
                    f"=D{row}*E{row}",
                ]
            )
            sheet.cell(row, 5).number_format = "#,##0.00"
        sheet["A1"].font = openpyxl.styles.Font(bold=True)
    book.active.add_image(openpyxl.drawing.image.Image(picture(rng)), "H2")
    book.save(path)


def talk(rng: random.Random, path: Path) -> None:
    deck = pptx.Presentation()
    for number in range(9):
        slide = deck.slides.add_slide(deck.slide_layouts[5 if number % 4 == 2 else 1])
        slide.shapes.title.text = prose(rng, 2, 5)
        if number % 4 == 2:
            for cell in slide.shapes.add_table(5, 3, Cm(2), Cm(5), Cm(20), Cm(10)).table.iter_cells():
                cell.text = prose(rng, 2, 9)
        else:
            slide.placeholders[1].text = "\n".join(prose(rng, 8, 25) for _ in range(rng.randint(4, 14)))
        if number % 3 == 1:
            slide.shapes.add_picture(picture(rng), Cm(18), Cm(14), Cm(5))
    deck.save(path)


# Microsoft Office puts the text early. So a cut takes the styles, the cells' strings and the slides' layouts.
OFFICE_ORDER = [
    "[[]*",
    "_rels/*",
    "word/document.xml",
    "xl/workbook.xml",
    "ppt/presentation.xml",
    "ppt/slides/_rels/*",
    "ppt/slides/*",
    "word/_rels/*",
    "xl/_rels/*",
    "ppt/_rels/*",
    "xl/worksheets/sheet*",
    "ppt/slideMasters/*",
    "ppt/slideLayouts/*",
    "word/media/*",
    "*/theme/*",
    "*/styles.xml",
    "xl/shared*",
    "word/*",
    "xl/*",
    "ppt/*",
    "*",
]


def zipped(parts: Parts) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, data in parts.items():
            method = zipfile.ZIP_STORED if name.endswith(("mimetype", ".png")) else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return stream.getvalue()


def rank_in_office_order(name: str) -> int:
    return [fnmatchcase(name, pattern) for pattern in OFFICE_ORDER].index(True)


def generated(office: Office, seed: str) -> Path:
    """Cached, since producers write the time into a document, and that would move the damage from run to run."""
    folder = CACHE / f"documents-{zlib.crc32(seed.encode() + Path(__file__).read_bytes()):08x}"
    if not folder.exists():
        made = Path(tempfile.mkdtemp(dir=CACHE))
        for write, name, open_suffix in (
            (report, "python-docx.docx", ".odt"),
            (ledger, "openpyxl.xlsx", ".ods"),
            (talk, "python-pptx.pptx", ".odp"),
        ):
            write(random.Random(seed + name), first := made / name)
            for suffix in (first.suffix, open_suffix):
                office.convert(first, made / f"libreoffice{suffix}")
            parts = unzipped((first if write is talk else first.with_stem("libreoffice")).read_bytes())
            first.with_stem("office-order").write_bytes(
                zipped({name: parts[name] for name in sorted(parts, key=rank_in_office_order)})
            )
        subprocess.run(
            ["pandoc", "python-docx.docx", "--metadata", "title=Report", "-o", "pandoc.epub"], cwd=made, check=True
        )
        made.rename(folder)
    return folder
