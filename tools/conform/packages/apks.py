"""APKs that aapt compiles and apksigner signs, as they are and after a change."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tools.conform.packages.consumers import FRAMEWORK, must, sign_apk
from tools.conform.packages.sample import Files, Sample, entries, put, unzipped, without
from tools.zipkit import TEXT, build

TABLE, LIBRARY, ASSET = "resources.arsc", "lib/arm64-v8a/libapp.so", "assets/text.txt"
MANIFEST = """<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="a.demo">
<uses-sdk android:minSdkVersion="23" android:targetSdkVersion="{target}"/>
<application android:label="@string/title" android:hasCode="false" {application}/></manifest>"""


def packed(files: Files, *stored: str, page: int = 16384) -> bytes:
    """Those entries are stored and aligned as zipalign would, and the others compressed."""
    return build(
        replace(entry, method=0, align=page if name.endswith(".so") else 4) if name in stored else entry
        for name, entry in zip(files, entries(files), strict=True)
    )


def apk(label: str, archive: bytes, curable: bool = False) -> Sample:
    return Sample(label, "app.apk", archive, curable=curable)


def samples(work: Path) -> Iterator[Sample]:
    def compiled(target: int, application: str = "") -> Files:
        put(work, "res/values/strings.xml", b'<resources><string name="title">Demo</string></resources>')
        put(work, "AndroidManifest.xml", MANIFEST.format(target=target, application=application).encode())
        must(["aapt", "package", "-f", "-M", "AndroidManifest.xml", "-S", "res", "-I", FRAMEWORK, "-F", "a.apk"], work)
        return unzipped(work / "a.apk") | {LIBRARY: b"\x7fELF" + TEXT, ASSET: TEXT}

    def signed(archive: bytes, *options: str) -> Path:
        must(sign_apk(put(work, "in.apk", archive), work / "signed.apk", *options))
        return work / "signed.apk"

    old, new, mapped = compiled(29), compiled(30), compiled(29, 'android:extractNativeLibs="false"')
    yield apk("all-compressed-for-target-29", packed(old))
    yield apk("table-compressed", packed(new), curable=True)
    yield apk("table-compressed-and-signed", signed(packed(new)).read_bytes(), curable=True)
    unaligned = build(replace(entry, method=0) for entry in entries({"assets/odd": b"x"} | new))
    yield apk("table-unaligned", unaligned, curable=True)
    yield apk("library-compressed", packed(mapped, TABLE), curable=True)
    yield apk("library-off-its-page", packed(mapped, TABLE, LIBRARY, page=4), curable=True)
    yield apk("extracted-library-off-its-page", packed(old, TABLE, LIBRARY, page=4))
    yield apk("manifest-not-compiled", packed(old | {"AndroidManifest.xml": MANIFEST.encode()}, TABLE))

    whole = signed(packed(old, TABLE))
    yield apk("signed", whole.read_bytes())
    yield apk("signing-block-stripped", packed(unzipped(whole), TABLE))
    only_v1 = ("--v2-signing-enabled", "false", "--v3-signing-enabled", "false")
    yield apk("only-v1-for-target-30", signed(packed(new, TABLE), *only_v1).read_bytes())
    v1 = unzipped(signed(packed(old, TABLE), *only_v1))
    yield apk("only-v1-for-target-29", packed(v1, TABLE))
    yield apk("v1-entry-changed", packed(v1 | {ASSET: b"other"}, TABLE))
    yield apk("v1-entry-added", packed(v1 | {"assets/late.txt": TEXT}, TABLE))
    yield apk("v1-entry-added-to-meta-inf", packed(v1 | {"META-INF/channel": b""}, TABLE))
    yield apk("v1-entry-removed", packed(without(v1, ASSET), TABLE))
