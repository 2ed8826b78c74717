"""Runs other tools on a trial. They are judged by the files that they extract."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from bench.damage.scoring import TIMEOUT, Result, measure
from bench.damage.trial import Trial


@dataclass
class Peer:
    name: str
    programs: list[str]
    script: str  # extracts the file $0 into the current folder


LIMITED = f"timeout {TIMEOUT}"
PEERS = [
    # The answers are to "is this a single-disk archive?", and "end" where it asks for another part.
    Peer(
        "zip -FF",
        ["zip", "unzip"],
        f"printf 'y\\ne\\n' | {LIMITED} zip -FF $0 --out ../fixed.zip; {LIMITED} unzip -o ../fixed.zip",
    ),
    Peer("7z", ["7z"], f"{LIMITED} 7z x -y $0; ls -A | grep -q . || {LIMITED} 7z x -y -tzip $0"),
    Peer("bsdtar", ["bsdtar"], f"{LIMITED} bsdtar -xf $0"),
    Peer("jar x", ["jar"], f"{LIMITED} jar x < $0"),
]


def installed() -> list[Peer]:
    peers = []
    for peer in PEERS:
        if missing := [program for program in peer.programs if not shutil.which(program)]:
            print(f"{peer.name} is left out: {missing[0]} is not installed", file=sys.stderr)
        else:
            peers.append(peer)
    return peers


def try_peer(peer: Peer, trial: Trial, place: Path) -> Result:
    name, out = trial.lay_out(place / "in").name, place / "out"
    out.mkdir()
    subprocess.run(
        ["sh", "-c", f"{peer.script}; chmod -R u+rwX .", f"../in/{name}"],
        cwd=out,
        env=os.environ | {"LC_ALL": "C.UTF-8"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    paths = [path for path in out.rglob("*") if path.is_file() and not path.is_symlink()]
    return measure(trial, [(str(path.relative_to(out)), path.read_bytes()) for path in paths], partial_suffix="")
