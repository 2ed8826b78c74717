"""Jars that javac compiles and jarsigner signs, as they are and after a change."""

from collections.abc import Iterator
from pathlib import Path

from tools.conform.packages.consumers import ALIAS, jarsigner, must
from tools.conform.packages.sample import Files, Sample, edited, put, unzipped, without, zipped

MANIFEST, HEAD, MAIN = "META-INF/MANIFEST.MF", b"Manifest-Version: 1.0\r\n", b"Main-Class: app.Main\r\n"
# It loads a second class and a resource, which is when Java holds them to the signature.
PROGRAM = b"""package app;
public class Main { public static void main(String[] a) throws Exception { Part.read(); } }
class Part { static void read() throws Exception { Part.class.getResourceAsStream("text.txt").readAllBytes(); } }
"""


def jar(label: str, files: Files, warned: str = "", curable: bool = False) -> Sample:
    return Sample(label, "app.jar", zipped(files | {"app/": b""}), warned=warned, curable=curable)


def long_line(length: int, end: bytes = b"\r\n") -> bytes:
    return b"Class-Path: ".ljust(length, b"a") + end


def samples(work: Path) -> Iterator[Sample]:
    must(["javac", "--release", "11", "-d", work, put(work, "Main.java", PROGRAM)])
    code = {name: (work / name).read_bytes() for name in ("app/Main.class", "app/Part.class")} | {"app/text.txt": b"1"}

    def plain(manifest: bytes) -> Files:
        return {MANIFEST: manifest} | code

    yield jar("last-line-without-newline", plain(HEAD + MAIN.rstrip()), curable=True)
    yield jar("last-line-is-a-space", plain(HEAD + MAIN + b" "), curable=True)
    yield jar("last-line-is-only-information", plain(HEAD + MAIN + b"Built-By: a script"))
    yield jar("line-too-long", plain(HEAD + MAIN + long_line(600)), curable=True)
    yield jar("line-whose-end-is-split", plain(HEAD + long_line(511) + MAIN), curable=True)
    yield jar("longest-line", plain(HEAD + long_line(510) + MAIN))
    yield jar("longest-line-with-a-line-feed", plain(HEAD + long_line(511, b"\n") + MAIN))
    yield jar("no-space-after-colon", plain(HEAD + MAIN.replace(b" ", b"")))
    yield jar("dot-in-a-key", plain(HEAD + MAIN + b"built.by: a script\r\n"))
    yield jar("blank-line-among-headers", plain(HEAD + b"\r\n" + MAIN))
    yield jar("byte-order-mark", plain(b"\xef\xbb\xbf" + HEAD + MAIN))
    yield jar("multi-release", plain(HEAD + MAIN + b"Multi-Release: true\r\n") | {"META-INF/versions/11/a.txt": b""})

    path = put(work, "signed.jar", zipped(plain(HEAD + MAIN + b"\r\n") | {"app/spare.txt": b"2"}))
    must(jarsigner(path, ALIAS))
    signed = unzipped(path)
    yield Sample("signed", "app.jar", path.read_bytes())
    yield jar("signed-with-folders-added", signed | {"META-INF/": b""})
    yield jar("signed-entry-changed", signed | {"app/text.txt": b"2"})
    yield jar("signed-entry-added", signed | {"app/extra.txt": b"3"})
    yield jar("signed-entry-added-to-meta-inf", signed | {"META-INF/NOTICE": b"3"})
    yield jar("signed-entry-removed", without(signed, "app/spare.txt"), warned="app/spare.txt")
    yield jar("signed-manifest-changed", edited(signed, MANIFEST, MAIN, MAIN + b"Built-By: a script\r\n"))
    yield jar("signed-manifest-with-a-new-section", signed | {MANIFEST: signed[MANIFEST] + b"Name: b/\r\nA: 1\r\n\r\n"})
    signature = {name: data for name, data in signed.items() if name.startswith("META-INF/A.")}
    yield jar("signature-of-a-dependency", plain(HEAD + MAIN + b"\r\n") | signature, curable=True)
