"""The strict readers: a library for each Office format, and for ODF and EPUB, that no reference leads nowhere."""

import io
import posixpath
import warnings
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import docx
import openpyxl
import pptx
from lxml import etree

Parts = dict[str, bytes]


def need(condition: object, refusal: str) -> None:
    if not condition:
        raise ValueError(refusal)


def unzipped(data: bytes) -> Parts:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}


def refers(parts: Parts, name: str, query: str, base: str | None = None) -> list[str]:
    """The members that the attributes at `query` in this part lead to. Each must be there."""
    need(name in parts, f"{name} is not there")
    links = map(urlsplit, etree.fromstring(parts[name], etree.XMLParser(resolve_entities=False)).xpath(query))
    folder = posixpath.dirname(name) if base is None else base
    found = [
        posixpath.normpath(posixpath.join(folder, unquote(link.path)))
        for link in links
        if link.path and not link.scheme
    ]
    for target in found:
        need(
            target in parts or any(other.startswith(target + "/") for other in parts),
            f"{name} refers to {target}, which is not there",
        )
    return found


def load_strictly(path: Path) -> None:
    parts = unzipped(path.read_bytes())
    if path.suffix == ".xlsx":
        openpyxl.load_workbook(path)
    elif path.suffix in (".docx", ".pptx"):
        document = docx.Document(str(path)) if path.suffix == ".docx" else pptx.Presentation(str(path))
        for slide in getattr(document, "slides", []):
            need(slide.slide_layout.slide_master is not None, "a slide has no master")
        # Both look an id up only when its picture or header is asked for.
        for part in document.part.package.iter_parts():
            ids = part._element.xpath("//@r:id | //@r:embed") if hasattr(part, "_element") else []
            need(
                all(used in part.rels for used in ids if used), f"{part.partname} uses a relationship that is not there"
            )
    elif path.suffix == ".epub":
        package = refers(parts, "META-INF/container.xml", "//@full-path", "")[0]
        need(refers(parts, package, "//*[@id = //@idref]/@href"), "the spine is empty")
        need(
            not etree.fromstring(parts[package]).xpath("//@idref[not(. = //@id)]"),
            "the spine names an item that is not there",
        )
        need(
            refers(parts, package, "//*[contains(@properties, 'nav') or @id = //@toc]/@href"),
            "there is no table of contents",
        )
        for name in refers(parts, package, "//*[local-name() = 'item']/@href"):
            if name.endswith(("html", ".ncx")):
                refers(parts, name, "//@src | //@href")
    else:
        listed = refers(
            parts, "META-INF/manifest.xml", "//@*[local-name() = 'full-path'][substring(., string-length()) != '/']", ""
        )
        need(
            all(name in listed or name in ("mimetype", "META-INF/manifest.xml") for name in parts),
            "the manifest omits a member",
        )
        for name in {"content.xml", *(name for name in listed if name.endswith(".xml") and parts[name])}:
            refers(parts, name, "//*[local-name() = 'image' or local-name() = 'object']/@*[local-name() = 'href']")


def strict_refusal(path: Path) -> str | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            load_strictly(path)
    except Exception as refusal:
        return f"{type(refusal).__name__}: {refusal}"[:120]
    return None
