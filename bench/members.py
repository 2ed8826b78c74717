"""Time `normalize --reproducible --members --in-place` on a copy of the workload `jars`.

It is held to the same command without `--members`, and set beside strip-nondeterminism. Exits with 1 if a target is
missed.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench import binary

MOST_RATIO = 1.25
MOST_MEGABYTES = 64


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def cost(command: list[str], jars: Path) -> Cost:
    """Of the command with the jars of a fresh copy as its last arguments."""
    with tempfile.TemporaryDirectory(dir=jars.parent) as folder:
        copies = sorted(str(path) for path in Path(shutil.copytree(jars, Path(folder, "jars"))).iterdir())
        os.sync()
        timed = ["time", "-f", "%e %U %S %M", *command, *copies]
        *messages, figures = subprocess.run(timed, capture_output=True, text=True, check=False).stderr.splitlines()
    # A signed jar that has build stamps is refused, and the others are still done.
    if unexpected := [line for line in messages if "--break-signature" not in line and "exited with" not in line]:
        print(f"{Path(command[0]).name} says: {unexpected[0]}", file=sys.stderr)
    seconds, user, system, kilobytes = map(float, figures.split())
    return Cost(seconds, user + system, kilobytes * 1024 / 1e6)


def median(costs: list[Cost]) -> Cost:
    seconds, cpu_seconds = (
        statistics.median(cost.seconds for cost in costs),
        statistics.median(cost.cpu_seconds for cost in costs),
    )
    return Cost(seconds, cpu_seconds, max(cost.megabytes for cost in costs))


def main() -> int:
    parser = argparse.ArgumentParser("python3 -m bench.members", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="where the workloads are, or are to be built")
    binary.add_option(parser)
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--no-peer", action="store_true", help="leave out strip-nondeterminism, which takes minutes")
    options = parser.parse_args()
    subprocess.run([binary.ROOT / "tools/scripts/apt-install", "strip-nondeterminism", "time"], check=True)
    subprocess.run([sys.executable, binary.ROOT / "bench/workloads.py", options.folder, "jars"], check=True)
    jars = options.folder / "jars"
    plain = [str(binary.given_or_built(options.binary)), "normalize", "--no-config", "--reproducible", "--in-place"]

    # The two take turns, so that a slow spell of the machine hits them alike.
    turns = [(cost([*plain, "--members"], jars), cost(plain, jars)) for _ in range(options.runs)]
    ours, without = (median(list(costs)) for costs in zip(*turns, strict=True))
    ratio = ours.seconds / without.seconds
    print(
        f"- `normalize --reproducible --members --in-place jars` takes {ours.seconds:.2f} s, which is {ratio:.2f} "
        f"times as long as without `--members` (at most {MOST_RATIO}; "
        f"{ours.cpu_seconds / without.cpu_seconds:.2f} by CPU time), "
        f"in {ours.megabytes:.0f} MB (at most {MOST_MEGABYTES}).",
        flush=True,
    )
    if not options.no_peer:
        peer = cost(["strip-nondeterminism", "--timestamp", "1700000000"], jars).seconds
        print(f"- strip-nondeterminism takes {peer:.0f} s for those jars, {peer / ours.seconds:.0f} times as long.")
    return int(ratio > MOST_RATIO or ours.megabytes > MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
