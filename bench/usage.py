"""Runs zipfix under a cap on memory and time, and measures what it uses. Needs prlimit and GNU time."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bench.damage.trial import Disk

MOST_SECONDS = 60


@dataclass
class Usage:
    code: int
    seconds: float  # of CPU, which other load on the machine changes little
    megabytes: float
    stderr: str

    @property
    def crash(self) -> str | None:
        """A panic, or the end that a cap has put to it."""
        return None if self.code in (0, 1, 2) else f"exit {self.code} after {self.seconds:.1f} s: {self.stderr[:200]!r}"


def lay_out(files: bytes | Disk, place: Path) -> Path:
    """Writes the files, and returns the first."""
    disk = files if isinstance(files, dict) else {"in.zip": files}
    place.mkdir(parents=True, exist_ok=True)
    for name, data in disk.items():
        (place / name).write_bytes(data)
    return place / next(iter(disk))


def run(binary: Path, arguments: str, archive: Path, most_megabytes: int) -> Usage:
    """The words IN and OUT in `arguments` stand for the archive and for a new file."""
    out, peak, errors = (archive.with_name(name) for name in ("out.zip", "peak.txt", "stderr.txt"))
    words = [str({"IN": archive, "OUT": out}.get(word, word)) for word in arguments.split()]
    caps = ["prlimit", f"--cpu={MOST_SECONDS}", f"--data={most_megabytes << 20}", "--core=0"]
    # A child of Python starts with Python's peak memory, so a small process in between does the measuring.
    command = ["time", "-f", "%M", "-o", str(peak), *caps, str(binary), *words, "--jobs", "2"]
    with errors.open("wb") as stderr:
        process = subprocess.Popen(command, cwd=archive.parent, stdout=subprocess.DEVNULL, stderr=stderr)
        _, status, used = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    out.unlink(missing_ok=True)
    megabytes = int(peak.read_text().split()[-1]) * 1024 / 1e6
    return Usage(process.returncode, used.ru_utime + used.ru_stime, megabytes, errors.read_text(errors="replace"))
