"""The programs that consume wheels, jars and APKs, and what each says of a file. install.sh installs them."""

import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from tools.conform.packages.sample import unzipped
from tools.conform.panel import CACHE, TIMEOUT, UV
from tools.conform.trial import Unfit
from tools.conform.verdict import Verdict

FRAMEWORK = Path("/usr/share/android-framework-res/framework-res.apk")
KEYS, PASSWORD, ALIAS = CACHE / "signer.p12", "conform", "a"
QUICK_JVM = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
ACCEPTED = Verdict(True, "")

Command = list[str | Path]


def run(command: Command, cwd: Path | None = None) -> Verdict:
    done = subprocess.run(
        command,
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(CACHE / "python")},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=TIMEOUT,
        check=False,
    )
    return Verdict(done.returncode == 0, done.stdout)


def must(command: Command, cwd: Path | None = None) -> None:
    if not (verdict := run(command, cwd)).accepted:
        raise Unfit(f"{command[0]} does not work here: it {verdict}")


def ensure_installed() -> None:
    programs = [name for name in ("java", "javac", "jarsigner", "apksigner", "aapt") if not shutil.which(name)]
    files = [str(path) for path in (FRAMEWORK, KEYS, UV, CACHE / "python/installer") if not path.exists()]
    if programs or files:
        raise Unfit(f"not installed: {', '.join(programs + files)}; run tools/conform/install.sh")


def jarsigner(*arguments: str | Path) -> Command:
    return [
        "jarsigner",
        *(f"-J{option}" for option in QUICK_JVM),
        "-keystore",
        KEYS,
        "-storepass",
        PASSWORD,
        *arguments,
    ]


def apksigner(*arguments: str | Path) -> Command:
    return ["apksigner", *(f"-J{option[1:]}" for option in QUICK_JVM), *arguments]


def sign_apk(source: Path, out: Path, *options: str) -> Command:
    return apksigner("sign", "--ks", KEYS, "--ks-pass", f"pass:{PASSWORD}", *options, "--out", out, source)


def ask_of_wheel(path: Path, work: Path) -> dict[str, Verdict]:
    offline = ["--no-index", "--no-deps", "--no-cache-dir", "--quiet"]
    pip = ["pip", "--isolated", "install", *offline, "--no-compile", "--disable-pip-version-check"]
    uv = ["pip", "install", *offline, "--offline", "--no-config", "--python", sys.executable]
    installer = ["installer", "--validate-record", "all", "--no-compile-bytecode"]
    return {
        "pip": run([sys.executable, "-m", *pip, "--root-user-action", "ignore", "--target", work / "pip", path]),
        "uv": run([UV, *uv, "--target", work / "uv", path]),
        "installer": run([sys.executable, "-m", *installer, "--destdir", work / "root", path]),
        "wheel": run([sys.executable, "-m", "wheel", "unpack", "--dest", work / "tree", path]),
    }


def has_jar_signature(path: Path) -> bool:
    return any(name.endswith(".SF") for name in unzipped(path))


def ask_of_jar(path: Path, work: Path) -> dict[str, Verdict]:
    return {
        "java": run(["java", *QUICK_JVM, "-jar", path]),
        "jarsigner": run(jarsigner("-verify", "-strict", path)) if has_jar_signature(path) else ACCEPTED,
    }


def android(path: Path) -> Verdict:
    """A model of what ParsingPackageUtils and NativeLibraryHelper demand of the ZIP. aapt reads the manifest."""
    tree = run(["aapt", "dump", "xmltree", path, "AndroidManifest.xml"])
    if not tree.accepted:
        return tree
    attributes = re.findall(r"android:(\w+)\(\w+\)=\(type \w+\)(0x\w+)", tree.said)
    values = {name: int(value, 16) for name, value in attributes}
    target, data = values.get("targetSdkVersion", values.get("minSdkVersion", 1)), path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            if entry.filename == "resources.arsc" and target >= 30:
                boundary = 4
            elif re.fullmatch(r"lib/[^/]+/lib[^/]+\.so", entry.filename) and values.get("extractNativeLibs") == 0:
                boundary = 4096
            else:
                continue
            start = entry.header_offset + 30 + sum(struct.unpack_from("<HH", data, entry.header_offset + 26))
            if entry.compress_type != zipfile.ZIP_STORED or start % boundary:
                return Verdict(False, f"{entry.filename} must be stored at a multiple of {boundary}")
    return ACCEPTED


def ask_of_apk(path: Path, work: Path) -> dict[str, Verdict]:
    """An APK without any signature is an ordinary build product. It is signed first, as its owner would."""
    verdicts = {"Android": android(path)}
    if b"APK Sig Block 42" not in path.read_bytes() and not has_jar_signature(path):
        unsigned, path = path, work / "signed.apk"
        if not (signing := run(sign_apk(unsigned, path))).accepted:
            return verdicts | {"apksigner": signing}
    return verdicts | {"apksigner": run(apksigner("verify", path))}


def refusals(path: Path) -> dict[str, Verdict]:
    ask = {".whl": ask_of_wheel, ".jar": ask_of_jar, ".apk": ask_of_apk}[path.suffix]
    with tempfile.TemporaryDirectory() as work:
        return {name: verdict for name, verdict in ask(path, Path(work)).items() if not verdict.accepted}
