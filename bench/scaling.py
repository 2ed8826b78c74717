"""Try that ten times the input costs at most twelve times the time and memory, and that the limits hold.

Each damaged or crafted pattern is written at two sizes and given to each command. A cell is `ratio of CPU time /
ratio of peak memory`, and the last column has the most that any command took at the larger size.

Exits with 1 if a ratio is above 12, a command crashes, or a limit does not hold.
"""

import argparse
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench import binary, limits, usage
from bench.crafted import PATTERNS

GROWTH, MOST_RATIO = 10, 12
MOST_MEGABYTES = 2048
RETRIES = 3
COMMANDS = {
    "check": "check IN",
    "inspect": "inspect IN",
    "normalize": "normalize IN OUT",
    "repair": "repair IN OUT",
    "--partial": "repair --partial IN OUT",
    "fix": "fix IN -o OUT",
}


@dataclass
class Growth:
    small: usage.Usage
    large: usage.Usage

    @property
    def ratios(self) -> tuple[float, float]:
        return self.large.seconds / self.small.seconds, self.large.megabytes / self.small.megabytes

    @property
    def crash(self) -> str | None:
        return self.small.crash or self.large.crash

    @property
    def failure(self) -> str | None:
        if self.crash or max(self.ratios) <= MOST_RATIO:
            return self.crash
        return " to ".join(f"{used.seconds:.3f} s and {used.megabytes:.0f} MB" for used in (self.small, self.large))


def measure(zipfix: Path, arguments: str, archives: list[Path]) -> Growth:
    """A ratio that is too high may be noise, so it is measured again, and the median counts."""

    def once() -> Growth:
        return Growth(*(usage.run(zipfix, arguments, archive, MOST_MEGABYTES) for archive in archives))

    first = once()
    if first.crash or not first.failure:
        return first
    return sorted((once() for _ in range(RETRIES)), key=lambda growth: max(growth.ratios))[RETRIES // 2]


def scales(zipfix: Path, name: str, size: int, place: Path) -> bool:
    """Prints the row of one pattern."""
    archives = [usage.lay_out(PATTERNS[name](n), place / f"{name}-{n}") for n in (size, GROWTH * size)]
    row = {label: measure(zipfix, arguments, archives) for label, arguments in COMMANDS.items()}
    cells = "".join("{:7.1f}/{:4.1f}".format(*growth.ratios) for growth in row.values())
    large = [growth.large for growth in row.values()]
    most = f"{max(used.seconds for used in large):7.2f} s{max(used.megabytes for used in large):5.0f} MB"
    failures = [f"  {label}: {growth.failure}" for label, growth in row.items() if growth.failure]
    print(f"{name:30}{cells}{most}", *failures, sep="\n", flush=True)
    return not failures


def main() -> int:
    parser = argparse.ArgumentParser(
        "python3 -m bench.scaling", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    binary.add_option(parser)
    parser.add_argument("--size", type=int, default=1_000_000, metavar="BYTES", help="of the smaller input")
    parser.add_argument("-k", default="", metavar="TEXT", help="only the patterns and limits whose name holds TEXT")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="write the patterns here, and leave them")
    options = parser.parse_args()
    if missing := [program for program in ("time", "prlimit") if not shutil.which(program)]:
        parser.error(f"{missing[0]} is not installed")
    zipfix, passed = binary.given_or_built(options.binary), True
    print(" " * 30 + "".join(f"{label:>12}" for label in COMMANDS))
    for name in (name for name in PATTERNS if options.k in name):
        with tempfile.TemporaryDirectory() as place:
            passed &= scales(zipfix, name, options.size, (options.keep or Path(place)).resolve())
    print()
    passed &= limits.hold(zipfix, options.k)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
