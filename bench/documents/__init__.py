"""Puts the pinned libraries on the path. Only the system's Python has LibreOffice's module, so there is no venv."""

import os
import subprocess
import sys
import zlib
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "zipfix", "documents")
_REQUIREMENTS = Path(__file__).with_name("requirements.txt")
_PACKAGES = CACHE / f"python-{zlib.crc32(_REQUIREMENTS.read_bytes()):08x}"

if not (_PACKAGES / "complete").exists():
    _version = f"{sys.version_info.major}.{sys.version_info.minor}"
    _options = ["--quiet", "--upgrade", "--no-deps", "--only-binary", ":all:", "--python-version", _version]
    subprocess.run(
        ["python3", "-m", "pip", "install", *_options, "--target", _PACKAGES, "-r", _REQUIREMENTS], check=True
    )
    (_PACKAGES / "complete").touch()
sys.path.insert(0, str(_PACKAGES))
