"""Build each artifact twice with real tools, normalize both, and score what comes out.

The builds differ in time, zone, user, umask, folder and file order. The scores are

    equal   the two have the same bytes; or, for a pair whose content differs,
    named   they still differ, and `zipfix diff` names the member and shows both values
    works   the artifact's own consumer still takes it
    kept    no member changed, but for its build stamps

Needs Debian 12 and root, and installs the tools. Exits with 1 if zipfix falls short on a pair.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from bench import binary
from bench.pairs import builds, harm
from bench.pairs.recipes import PAIRS, Pair

EPOCH = "1700000000"
# What a pair scores, each with why it falls short, or with None.
Scores = dict[str, str | None]


def unnamed(zipfix: Path, outputs: list[Path], member: str, pattern: str) -> str | None:
    report = subprocess.run([zipfix, "diff", *outputs], capture_output=True, text=True, check=False).stdout
    for path in outputs:
        content = next(data for name, data in harm.members(path.read_bytes()).items() if name.endswith(member))
        value = re.search(pattern, content.decode())
        if member not in report or not value or value[1] not in report:
            return f"diff does not show the line of {member} that differs"
    return None


def judge(pair: Pair, normalize: Callable[[Path], None], zipfix: Path | None) -> Scores:
    """A peer has no `diff` to be judged by."""
    sources = builds.built(pair)
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(shutil.copy(source, tempfile.mkdtemp(dir=folder))) for source in sources]
        for path in outputs:
            normalize(path)
        first, second = (path.read_bytes() for path in outputs)
        is_untrue = outputs[0].suffix == ".whl" and not harm.is_record_true(first)
        scores: Scores = {
            "works": "RECORD is untrue" if is_untrue else builds.complaint_of_consumer(pair, outputs[0]),
            "kept": harm.first_harm(sources[0].read_bytes(), first) or harm.first_harm(sources[1].read_bytes(), second),
        }
        if not pair.differs:
            scores["equal"] = None if first == second else "they still differ"
        elif zipfix:
            scores["named"] = "they came out equal" if first == second else unnamed(zipfix, outputs, *pair.differs)
    return scores


def strip_nondeterminism(path: Path) -> None:
    # By itself it passes over documents.
    kind = ["--type", "zip"] if re.fullmatch(r"\.(...x|od.)", path.suffix) else []
    subprocess.run(["strip-nondeterminism", *kind, "--timestamp", EPOCH, path], capture_output=True, check=False)


def zipfix_with(zipfix: Path, *flags: str) -> Callable[[Path], None]:
    def normalize(path: Path) -> None:
        command = [str(zipfix), "normalize", "--no-config", "--reproducible", "--nested", *flags, "--mtime", EPOCH]
        subprocess.run([*command, "--in-place", path], stdout=subprocess.DEVNULL, check=True)

    return normalize


def print_row(tool: str, results: dict[str, Scores]) -> None:
    cells = []
    for score in ("equal", "named", "works", "kept"):
        faults = [scores[score] for scores in results.values() if score in scores]
        cells.append(f"{faults.count(None)} of {len(faults)}" if faults else "")
    print(f"| {tool} | {' | '.join(cells)} |")


def main() -> int:
    parser = argparse.ArgumentParser(
        "python3 -m bench.pairs", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    binary.add_option(parser)
    parser.add_argument("--peers", action="store_true", help="also strip-nondeterminism, and zipfix without --members")
    parser.add_argument("-k", default="", metavar="TEXT", help="only the pairs whose name holds TEXT")
    options = parser.parse_args()
    pairs = [pair for pair in PAIRS if options.k in pair.name]
    if not pairs:
        parser.error(f"no pair has {options.k!r} in its name")
    builds.install()
    zipfix = binary.given_or_built(options.binary)

    ours = "`--reproducible --nested --members`"
    tools: dict[str, tuple[Callable[[Path], None], Path | None]] = {ours: (zipfix_with(zipfix, "--members"), zipfix)}
    if options.peers:
        tools["`--reproducible --nested`"] = (zipfix_with(zipfix), None)
        tools["strip-nondeterminism"] = (strip_nondeterminism, None)
    results = {tool: {pair.name: judge(pair, *how) for pair in pairs} for tool, how in tools.items()}
    for tool, by_pair in results.items():
        for name, scores in by_pair.items():
            for score in (score for score in scores if scores[score]):
                print(f"{tool}: {name}: not {score}: {scores[score]}")
    print("\n| | equal | named | works | kept |\n|---|--:|--:|--:|--:|")
    for tool, by_pair in results.items():
        print_row(tool, by_pair)
    return int(any(fault for scores in results[ours].values() for fault in scores.values()))


if __name__ == "__main__":
    sys.exit(main())
