"""Wheels that are untrue to what they say of themselves, and unusual ones that are not."""

import re
import sysconfig
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from tools.conform.bases import record_line
from tools.conform.packages.sample import Files, Sample, edited, entries, without, zipped
from tools.zipkit import build

NAME, INFO = "demo-1.0-py3-none-any.whl", "demo-1.0.dist-info"
RECORD, METADATA, WHEEL, CORE = f"{INFO}/RECORD", f"{INFO}/METADATA", f"{INFO}/WHEEL", "demo/core.py"
CODE = {"demo/__init__.py": b"", CORE: b"ANSWER = 42\n"}
PATCHED = {CORE: b"ANSWER = 43\n"}  # of the same size, so that only the digest tells


def metadata(name: str = "demo", version: str = "1.0", more: str = "", standard: str = "2.4") -> bytes:
    return f"Metadata-Version: {standard}\nName: {name}\nVersion: {version}\n{more}".encode()


def wheel_file(*tags: str, version: str = "1.0") -> bytes:
    lines = "".join(f"Tag: {tag}\n" for tag in tags or ["py3-none-any"])
    return f"Wheel-Version: {version}\nGenerator: conform\nRoot-Is-Purelib: true\n{lines}".encode()


def wheel(more: Files | None = None, info: str = INFO, omit: str = "", algorithm: str = "sha256") -> Files:
    """A wheel as it is built: RECORD is true of `more`, and of what is left after `omit`."""
    files = without(CODE | {f"{info}/METADATA": metadata(), f"{info}/WHEEL": wheel_file()} | (more or {}), omit)
    lines = [record_line(name, data, algorithm) for name, data in files.items()]
    return files | {f"{info}/RECORD": b"".join([*lines, record_line(f"{info}/RECORD", None)])}


def project(stem: str, name: str, version: str, *tags: str) -> Files:
    """A wheel whose file name starts with `stem`."""
    info = f"{stem}.dist-info"
    return wheel({f"{info}/METADATA": metadata(name, version), f"{info}/WHEEL": wheel_file(*tags)}, info)


def sample(label: str, files: Files, file: str = NAME, pypi: str = "", curable: bool = False) -> Sample:
    return Sample(label, file, zipped(files), pypi, curable=curable)


def misdescribed() -> Iterator[Sample]:
    sound, no_wheel, bad_name = wheel(), "WHEEL not found", "invalid file name"
    yield sample("no-dist-info", CODE, pypi=no_wheel)
    yield sample("no-wheel-file", wheel(omit=WHEEL), pypi=no_wheel)
    yield sample("no-metadata", wheel(omit=METADATA), pypi="the required METADATA file is missing")
    licensed = wheel({METADATA: metadata(more="License-File: LICENSE\n")})
    yield sample("no-licence-file", licensed, pypi="License-File does not exist")
    yield sample("two-dist-info", wheel({"demo-0.9.dist-info/METADATA": metadata(version="0.9")}))
    yield Sample("zipped-with-its-folder", NAME, zipped({"": b""} | sound, "demo-1.0/"), no_wheel, curable=True)
    yield Sample("zipped-with-dot-slash", NAME, zipped(sound, "./"), no_wheel, curable=True)
    yield sample("unknown-data-folder", wheel({"demo-1.0.data/docs/guide.txt": b"Read me.\n"}))

    yield sample("renamed-to-another-project", sound, "other-1.0-py3-none-any.whl", no_wheel)
    yield sample("renamed-to-another-version", sound, "demo-1.1-py3-none-any.whl", no_wheel)
    yield sample("name-without-tags", sound, "demo-1.0.whl", bad_name)
    yield sample("name-of-a-second-download", sound, "demo-1.0-py3-none-any (1).whl", "unsupported platform tag")
    yield sample("build-tag-without-a-digit", sound, "demo-1.0-nightly-py3-none-any.whl", bad_name)
    latest = project("demo-latest", "demo", "latest")
    yield sample("version-is-no-version", latest, "demo-latest-py3-none-any.whl", bad_name)
    yield sample("metadata-of-another-project", wheel({METADATA: metadata("other")}), pypi="another project's name")
    yield sample("metadata-of-another-version", wheel({METADATA: metadata(version="1.1")}), pypi="another version")
    yield sample("metadata-without-version", wheel({METADATA: b"Metadata-Version: 2.4\nName: demo\n"}))
    unversioned = wheel({METADATA: b"Name: demo\nVersion: 1.0\n"})
    yield sample("metadata-without-its-own-version", unversioned, pypi="None is not a valid metadata version")
    yield sample("metadata-in-latin-1", wheel({METADATA: metadata() + b"Author: Ren\xe9\n"}))
    yield sample("local-version-only-in-the-name", project("demo-1.0+cpu", "demo", "1.0"), NAME.replace("0", "0+cpu"))
    yield sample("wheel-version-2", wheel({WHEEL: wheel_file(version="2.0")}))
    yield sample("wheel-file-empty", wheel({WHEEL: b""}))


def untrue_records() -> Iterator[Sample]:
    sound, line, curable = wheel(), record_line(CORE, CODE[CORE]), partial(sample, curable=True)
    yield curable("no-record", without(sound, RECORD), pypi="the required RECORD file is missing")
    yield curable("file-changed", sound | PATCHED)
    yield curable("metadata-changed", sound | {METADATA: metadata(more="Summary: Patched\n")})
    yield curable("file-added", sound | {"demo/extra.py": b"pass\n"})
    yield Sample("file-removed", NAME, zipped(without(sound, CORE)), warned=CORE)
    yield curable("record-empty", sound | {RECORD: b""})
    yield curable("record-wrong-size", edited(sound, RECORD, b",12\n", b",13\n"))
    yield curable("record-without-size", edited(sound, RECORD, b",12\n", b",\n"))
    yield curable("record-padded-digest", edited(sound, RECORD, b",12\n", b"=,12\n"))
    yield curable("record-without-digest", edited(sound, RECORD, line, record_line(CORE, None)))
    yield curable("record-with-backslashes", edited(sound, RECORD, b"demo/", b"demo\\"))
    yield curable("record-md5", wheel(algorithm="md5"))
    yield curable("record-unquoted-comma", edited(wheel({"demo/a,b.txt": b"x"}), RECORD, b'"', b""))
    yield curable("record-blank-line", sound | {RECORD: sound[RECORD] + b"\n"})
    yield curable("record-byte-order-mark", sound | {RECORD: b"\xef\xbb\xbf" + sound[RECORD]})
    yield curable("record-omits-itself", edited(sound, RECORD, record_line(RECORD, None), b""))
    yield curable("record-lists-its-signature", wheel({f"{RECORD}.jws": b"{}"}))
    for label, files in ("data-descriptors", sound), ("descriptors-and-a-changed-file", sound | PATCHED):
        streamed = build(replace(entry, descriptor=True) for entry in entries(files))
        yield Sample(label, NAME, streamed, "ZIP contains a data descriptor", curable=True)


def unusual() -> Iterator[Sample]:
    def licensed(name: str, at: str, standard: str = "2.4") -> Files:
        return wheel({METADATA: metadata(more=f"License-File: {name}\n", standard=standard), f"{INFO}/{at}": b"MIT"})

    sound, here = wheel(), "py3-none-" + re.sub(r"\W", "_", sysconfig.get_platform())
    vendored = {"METADATA": metadata("six", "1.16"), "WHEEL": wheel_file(), "RECORD": b"six.py,,\n"}
    yield sample("record-with-quotes", wheel({'demo/a,b "c".txt': b"x", "demo/größe.txt": b"y"}))
    yield sample("record-with-crlf", edited(sound, RECORD, b"\n", b"\r\n"))
    yield sample("record-with-sha512", wheel(algorithm="sha512"))
    yield sample("record-with-blake2", wheel(algorithm="blake2b"))
    yield sample("record-without-last-newline", sound | {RECORD: sound[RECORD].rstrip()})
    yield sample("record-lists-a-folder", sound | {RECORD: b"demo/,,\n" + sound[RECORD]})
    yield sample("record-signed", sound | {f"{RECORD}.jws": b"{}"})
    yield sample("folder-entries", {"demo/": b"", f"{INFO}/": b""} | sound)
    yield sample("dist-info-first", dict(reversed(sound.items())))
    yield sample("data-folders", wheel({"demo-1.0.data/scripts/demo": b"#!python\n", "demo-1.0.data/data/a": b"a"}))
    yield sample("vendored-dist-info", wheel({f"demo/six-1.16.dist-info/{n}": data for n, data in vendored.items()}))
    yield sample("licence-in-a-subfolder", licensed("docs/COPYING", "licenses/docs/COPYING"))
    yield sample("licence-of-older-setuptools", licensed("LICENSE", "LICENSE", "2.1"))
    yield sample("description-like-headers", wheel({METADATA: metadata(more="\nName: other\nLicense-File: x\n")}))
    yield sample("build-tag", sound, "demo-1.0-2b-py3-none-any.whl")
    both = project("demo-1.0", "demo", "1.0", "py2-none-any", "py3-none-any")
    yield sample("compressed-tags", both, "demo-1.0-py2.py3-none-any.whl")
    yield sample("other-tags-inside", project("demo-1.0", "demo", "1.0", "cp39-cp39-win_amd64"))
    respelt = project("demo_tools-1.0rc1", "Demo.Tools", "1.0-RC1")
    yield sample("normalized-name-and-version", respelt, "demo_tools-1.0rc1-py3-none-any.whl")
    # PyPI would not host these. That is its policy and no fault: tools write such wheels every day.
    yield sample("capitals-in-the-name", project("Demo-1.0", "Demo", "1.0"), "Demo-1.0-py3-none-any.whl")
    yield sample("local-version", project("demo-1.0+cpu", "demo", "1.0+cpu"), "demo-1.0+cpu-py3-none-any.whl")
    yield sample("built-for-this-machine", project("demo-1.0", "demo", "1.0", here), f"demo-1.0-{here}.whl")


def samples() -> list[Sample]:
    return [*misdescribed(), *untrue_records(), *unusual()]
