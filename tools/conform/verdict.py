"""What a reader makes of one file, and the store that spares asking it twice."""

import hashlib
import json
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Verdict(NamedTuple):
    accepted: bool
    said: str
    quotable: bool = True  # False: the real reader refuses it too, but in words that cannot be had here

    def __str__(self) -> str:
        paths_and_log_heads = rf"\S*{re.escape(tempfile.gettempdir())}\S*/|ziparchive \w [-\d:. ]+"
        words = re.sub(paths_and_log_heads, "", self.said).split()
        return "accepts it" if self.accepted else f"says: {' '.join(words)[-200:]}"


Ask = Callable[[Path], Verdict]


class Store:
    """One reader's verdicts, by the hash of the file's bytes. On disk it is a line of JSON a verdict."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.verdicts: dict[str, Verdict] = {}
        if file.exists():
            for line in file.read_text().splitlines():
                digest, accepted, said, quotable = json.loads(line)
                self.verdicts[digest] = Verdict(accepted, said, quotable)

    def verdict(self, archive: bytes, ask: Callable[[], Verdict]) -> Verdict:
        digest = hashlib.sha256(archive).hexdigest()
        if digest not in self.verdicts:
            self.verdicts[digest] = ask()
            self.file.parent.mkdir(parents=True, exist_ok=True)
            with self.file.open("a") as lines:
                print(json.dumps([digest, *self.verdicts[digest]]), file=lines)
        return self.verdicts[digest]
