"""Runs the real tools. What they make is kept in $PAIRS_CACHE, since a build takes seconds."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.binary import ROOT
from bench.pairs.recipes import PREPARE, SOURCES, TOOLS, Pair

USER_CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
CACHE = Path(os.environ.get("PAIRS_CACHE") or USER_CACHE / "zipfix-pairs").resolve()
DEBIAN_PACKAGES = """aapt android-framework-res ant bnd default-jdk-headless epubcheck faketime libarchive-tools
libmaven-jar-plugin-java libreoffice-calc libreoffice-writer maven p7zip-full pandoc strip-nondeterminism unzip zip"""
# Pinned, because what a tool records changes from one release to the next.
PYTHON_PACKAGES = [
    "setuptools==84.2.1",
    "hatchling==1.33.0",
    "flit_core==4.2.0",
    "python-docx==1.2.0",
    "openpyxl==3.1.5",
    "python-pptx==1.0.2",
]
BUILDS = [
    {
        "N": "1",
        "WHEN": "1709640000",
        "TZ": "Asia/Tokyo",
        "USER": "anna",
        "UID_": "1000",
        "UMASK": "022",
        "ORDER": "",
        "FOLDER": "work",
    },
    {
        "N": "2",
        "WHEN": "1750020202",
        "TZ": "America/Lima",
        "USER": "runner",
        "UID_": "1234",
        "UMASK": "002",
        "ORDER": "-r",
        "FOLDER": "ci/job 7",
    },
]


def shell(script: str, folder: Path, out: Path, variables: dict[str, str]) -> subprocess.CompletedProcess[str]:
    user = variables.get("USER", "reader")
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(folder),
        "LC_ALL": "C.UTF-8",
        "TZ": "UTC",
        "JAVA_TOOL_OPTIONS": f"-Xshare:auto -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Duser.name={user}",
        "PY": sys.executable,
        "PYTHONPATH": str(CACHE / "python"),
        "CACHE": str(CACHE),
        "OUT": str(out),
    }
    return subprocess.run(
        ["bash", "-c", TOOLS + script],
        cwd=folder,
        env=environment | variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=240,
        check=False,
    )


def make(script: str, out: Path, build: dict[str, str]) -> None:
    """Run `script` among fresh sources. A tool that fails says nothing of zipfix, so it ends the run."""
    with tempfile.TemporaryDirectory() as top:
        folder, made = Path(top, build["FOLDER"]), Path(top, out.name)
        for name, text in SOURCES.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        modes = "umask $UMASK; chmod a+x tree/bin/run; chmod -R =rwX .; aged\n"
        done = shell(modes + script, folder, made, build)
        if done.returncode or not made.exists():
            sys.exit(f"cannot build {out.name}:\n{done.stdout[-1500:]}")
        out.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(made, out)


def digest(*inputs: object) -> str:
    everything = (inputs, PYTHON_PACKAGES, SOURCES, TOOLS, BUILDS, sys.version)
    return hashlib.sha256(repr(everything).encode()).hexdigest()[:12]


def install() -> None:
    subprocess.run([ROOT / "tools/scripts/apt-install", *DEBIAN_PACKAGES.split()], check=True)
    if not (done := CACHE / f"{digest()}.done").exists():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--root-user-action=ignore", "--upgrade"]
        subprocess.run([*pip, "--target", str(CACHE / "python"), *PYTHON_PACKAGES], check=True)
        make(PREPARE, done, BUILDS[0])


def built(pair: Pair) -> list[Path]:
    folder = CACHE / "builds" / digest(pair.name, pair.build)
    paths = [folder / build["N"] / Path(pair.name).name for build in BUILDS]
    for path, build in zip(paths, BUILDS, strict=True):
        if not path.exists():
            make(pair.build, path, build)
    return paths


def complaint_of_consumer(pair: Pair, path: Path) -> str | None:
    """A good verdict is kept, since the same bytes meet the same consumer at most runs."""
    known = CACHE / "works" / digest(pair.works, path.read_bytes())
    if not known.exists():
        with tempfile.TemporaryDirectory() as folder:
            done = shell(pair.works, Path(folder), path, {})
        if done.returncode or "hello" not in done.stdout:
            return f"its consumer says: {' '.join(done.stdout.split())[-100:]}"
        known.parent.mkdir(exist_ok=True)
        known.touch()
    return None
