"""Packs the executable of a wheel for people without Python: `pack_binary.py WHEEL TARGET FOLDER`.

Taking it from the wheel means that both downloads hold the one executable that was tested.
"""

import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def pack(wheel: Path, target: str, folder: Path) -> str:
    """Returns the path of the archive: a .zip for Windows, and else a .tar.gz."""
    version = wheel.name.split("-")[1]
    name = f"zipfix-{version}-{target}"
    executable, archive_format = ("zipfix.exe", "zip") if "windows" in target else ("zipfix", "gztar")
    with tempfile.TemporaryDirectory() as work, zipfile.ZipFile(wheel) as contents:
        top = Path(work, name)
        top.mkdir()
        (top / executable).write_bytes(contents.read(f"zipfix_cli-{version}.data/scripts/{executable}"))
        (top / executable).chmod(0o755)
        for document in ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs/zipfix.1"]:
            shutil.copy(ROOT / document, top)
        return shutil.make_archive(str(folder.resolve() / name), archive_format, work, name)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    print(pack(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3])))
