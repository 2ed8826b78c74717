"""Holds each profile to the real readers that it speaks for. Run tools/conform/install.sh once first.

Exits 0 only if every reader is installed and there is no miss, false claim or broken promise.
tools/conform/README.md says what those are.
"""

import argparse
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.conform import pypi
from tools.conform.bases import BASES
from tools.conform.mutations import mutations_of
from tools.conform.panel import READERS, Reader
from tools.conform.trial import FAILURES, Column, Trial, Unfit


def check_pypi_model() -> None:
    archives = {mutation.name: mutation.archive for mutation in mutations_of(BASES["pypi"])}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, BASES["pypi"].file)
        for name, real in pypi.recorded().items():
            path.write_bytes(archives[name])
            if (modelled := pypi.ask(path)) != real:
                raise Unfit(f"of {name}, the model of PyPI {modelled}, and the real one {real}")


def print_table(readers: list[Reader], counts: Counter[tuple[Reader, Column]]) -> None:
    print(f"\n{'profile':9}{'reader':24}{'  '.join(column.value for column in Column)}")
    for reader in readers:
        cells = "  ".join(f"{counts[reader, column]:{len(column.value)}}" for column in Column)
        print(f"{reader.profile:9}{reader.name:24}{cells if reader.installed else 'skipped: not installed'}")


def hold(binary: Path, profiles: list[str], only: str, verbose: bool) -> int:
    readers = [reader for reader in READERS if reader.profile in profiles]
    skipped = [reader for reader in readers if not reader.installed]
    if "pypi" in profiles:
        check_pypi_model()

    def hold_one(profile: str) -> Trial:
        present = [reader for reader in readers if reader.profile == profile and reader not in skipped]
        trial = Trial(binary.resolve(), BASES[profile], present, verbose)
        trial.run(mutations_of(BASES[profile], only) if present else [])
        return trial

    counts: Counter[tuple[Reader, Column]] = Counter()
    unjudged: Counter[str] = Counter()
    with ThreadPoolExecutor(2) as pool:
        for trial in pool.map(hold_one, profiles):
            counts, unjudged = counts + trial.counts, unjudged + trial.unjudged
            for line in sorted(trial.lines):
                print(line, flush=True)

    print_table(readers, counts)
    total = {column: sum(counts[reader, column] for reader in readers) for column in Column}
    print("claims not judged:", ", ".join(f"{speaker} {count}" for speaker, count in unjudged.most_common()) or "none")
    print(
        ", ".join(f"{total[column]} {column.value}" for column in FAILURES),
        f"in {total[Column.INPUTS]} readings and {total[Column.CLAIMS]} claims;",
        f"{len(skipped)} of {len(readers)} readers skipped",
    )
    return int(bool(skipped) or not total[Column.INPUTS] or any(total[column] for column in FAILURES))


def write(folder: Path, profiles: list[str], only: str) -> None:
    for base in (BASES[profile] for profile in profiles):
        for mutation in mutations_of(base, only):
            (folder / base.profile / mutation.name).mkdir(parents=True, exist_ok=True)
            (folder / base.profile / mutation.name / base.file).write_bytes(mutation.archive)


def main() -> int:
    parser = argparse.ArgumentParser("python3 -m tools.conform", description=__doc__)
    parser.add_argument("path", metavar="BINARY|DIR", type=Path)
    parser.add_argument("profiles", nargs="*", metavar="PROFILE", help=f"of {', '.join(BASES)} (default: all)")
    parser.add_argument("-k", default="", metavar="TEXT", help="only the mutations whose name holds TEXT")
    parser.add_argument("-v", action="store_true", help="also list what check and the readers said of each mutation")
    parser.add_argument("--write", action="store_true", help="write the mutations as files under DIR, to look at")
    options = parser.parse_intermixed_args()
    if unknown := set(options.profiles) - set(BASES):
        parser.error(f"no such profile: {', '.join(unknown)}")
    profiles = options.profiles or list(BASES)
    if options.write:
        write(options.path, profiles, options.k)
        return 0
    try:
        return hold(options.path, profiles, options.k, options.v)
    except Unfit as problem:
        print(problem, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
