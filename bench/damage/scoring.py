"""Runs `zipfix repair` on a trial, and judges what comes out."""

import json
import re
import subprocess
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bench.damage.trial import Figures, Trial

TIMEOUT = 20  # seconds for one run of any tool
PARTIAL = ".partial"

Saved = Sequence[tuple[str, bytes | None]]  # names and contents; None where it cannot be read


@dataclass
class Result:
    figures: Figures
    intact: set[str] = field(default_factory=set)
    wrong: list[str] = field(default_factory=list)
    silent: list[str] = field(default_factory=list)
    short: list[str] = field(default_factory=list)  # the other ways in which it misses the target

    @property
    def problems(self) -> list[str]:
        counted = ("wrong", self.wrong), ("lost in silence", self.silent)
        return [f"{len(names)} {what}, such as {names[0]!r}" for what, names in counted if names] + self.short


def measure(trial: Trial, saved: Saved, partial_suffix: str) -> Result:
    files = trial.files
    intact = {name for name, data in saved if data is not None and files.get(name) == data}
    leading = {
        name: common_start(data, piece)
        for name, data in files.items()
        if name not in intact
        for other, piece in saved
        if other == name + partial_suffix and piece
    }
    wrong = [
        name
        for name, data in saved
        if data is None or (trial.original.get(name) != data and not name.endswith(PARTIAL))
    ]
    return Result(trial.figures(intact, leading), intact, wrong)


def common_start(a: bytes, b: bytes) -> int:
    return next((at for at, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))


def entries_of(path: Path) -> Saved:
    """Python's zipfile reads the output, so that zipfix is not its own judge."""

    def read(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes | None:
        try:
            return archive.read(info)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
            return None

    if not path.exists():
        return []
    with zipfile.ZipFile(path) as archive:
        return [(info.orig_filename, read(archive, info)) for info in archive.infolist()]


def texts_in(value: object) -> Iterator[str]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from texts_in(item)
    else:
        yield str(value)


def try_zipfix(binary: Path, trial: Trial, place: Path) -> Result:
    out = place / "out.zip"
    command = [str(binary), "repair", "--format", "json", "--partial", str(trial.lay_out(place / "in")), str(out)]
    try:
        done = subprocess.run(command, cwd=place, capture_output=True, encoding="utf-8", timeout=TIMEOUT)
        if done.returncode not in (0, 1, 2):
            return Result(Figures(0, 0), short=[f"exit {done.returncode}: {done.stderr.strip()}"])
        said = "\n".join([*texts_in(json.loads(done.stdout)), done.stderr])
        result = measure(trial, entries_of(out), PARTIAL)
    except (subprocess.TimeoutExpired, zipfile.BadZipFile, NotImplementedError, ValueError) as problem:
        return Result(Figures(0, 0), short=[str(problem)])
    result.silent = silent_losses(trial, result.intact, done.returncode, said)
    result.short = list(shortfalls(trial, result, done.returncode, said))
    if out.exists() and not re.fullmatch(rb"PK\x03\x04.*PK\x05\x06.{18}", out.read_bytes(), re.S):
        result.short.append("stray bytes are kept before or after the archive")
    return result


def silent_losses(trial: Trial, intact: set[str], code: int, said: str) -> list[str]:
    legible = {name for name in trial.listed if any(name.encode() in data for data in trial.disk.values())}
    return [
        name for name in trial.files if name not in intact and (code == 0 or (name in legible and name not in said))
    ]


def shortfalls(trial: Trial, result: Result, code: int, said: str) -> Iterator[str]:
    if missing := trial.whole - result.intact:
        yield f"{len(missing)} not saved, such as {min(missing)}"
    elif result.figures.content < trial.target.content:
        yield f"{result.figures.content:.1f}% of the bytes, not {trial.target.content:.1f}%"
    if trial.code not in (None, code):
        yield f"exit {code}, not {trial.code}"
    if unreported := [name for name in trial.inferred & result.intact if name not in said]:
        yield f"the correction of {min(unreported)} is not reported"
