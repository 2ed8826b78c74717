"""Score `zipfix fix --mend` on damaged documents: do they open, and how many of their words are left.

    opens     LibreOffice loads the result without its repair mode; a book is read by pandoc
    strict    python-docx, openpyxl or python-pptx loads it; ODF and EPUB are well-formed, and every reference resolves
    words     the share of the original's words that the first reader shows; a cell is one word, in its own place

The target for words is what stands in whole paragraphs and rows before the damage, in each part. Where any word is
left, the result must open in both readers and pass `check`. It may never show a word or a cell that the original did
not have, except in a short paragraph that says "lost" or "missing". Exits with 1 if a trial misses its target.

Run it with Debian's /usr/bin/python3, and its libreoffice-writer, libreoffice-calc, libreoffice-impress, python3-uno,
pandoc and zip.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import mean

from bench import binary
from bench.documents.office import FILTERS, Office
from bench.documents.originals import generated
from bench.documents.strict import strict_refusal
from bench.documents.trials import Trial, trials
from bench.documents.words import Tally, tally

# Points of the share of words: the target counts them in the XML, and a reader shows a few more or fewer.
LEEWAY = 2
MARK, MOST_WORDS_OF_MARK = re.compile(r"\b(lost|missing)\b", re.I), 30


@dataclass
class Result:
    # Opens, strict and words, in percent.
    figures: tuple[float, float, float] = (0, 0, 0)
    invents: bool = False
    shortfalls: list[str] = field(default_factory=list)


Column = dict[str, Result]


def judge(office: Office, out: Path, original: Tally, target: float) -> Result:
    if not out.exists():
        return Result(shortfalls=["nothing is written"] * bool(target))
    shown, refusal = office.shows(out), strict_refusal(out)
    share = 100 * (tally(shown or []) & original).total() / original.total()
    foreign = [(text, tally([(place, text)]).keys() - original.keys()) for place, text in shown or []]
    invented = [
        unit for text, units in foreign if not MARK.search(text) or len(units) > MOST_WORDS_OF_MARK for unit in units
    ]
    faults = {
        "does not open": target and shown is None,
        f"the strict reader says {refusal}": target and refusal,
        f"{share:.0f}% of the words, of {target:.0f}%": shown is not None and share < target - LEEWAY,
        f"{len(invented)} invented or moved, such as {invented[:1]}": invented,
    }
    figures = (100 * (shown is not None), 100 * (not refusal), share)
    return Result(figures, bool(invented), [fault for fault, holds in faults.items() if holds])


def mend(zipfix: Path, office: Office, path: Path, trial: Trial, original: Tally) -> Result:
    def run(*arguments: str | Path) -> int:
        return subprocess.run([zipfix, *arguments], capture_output=True, check=False).returncode

    code = run("fix", "--mend", path, "-o", out := path.with_stem("zipfix"))
    result = judge(office, out, original, trial.target)
    if code == 0 and trial.target < 100 - LEEWAY:
        result.shortfalls.append("exit 0, although words are lost")
    if trial.target and out.exists() and run("check", out):
        result.shortfalls.append("fails check")
    return result


def score(zipfix: Path, office: Office, chosen: list[Trial], with_peers: bool, scratch: Path) -> dict[str, Column]:
    originals = {path: tally(office.shows(path) or []) for path in {trial.original for trial in chosen}}
    for path, original in originals.items():
        if not original or strict_refusal(path):
            sys.exit(f"the readers refuse {path.name} before any damage")
    columns: dict[str, Column] = {}
    for trial in chosen:
        (path := Path(tempfile.mkdtemp(dir=scratch), trial.original.name)).write_bytes(trial.damaged)
        original, opens = originals[trial.original], 100 * bool(trial.target)
        results = {
            "zipfix": mend(zipfix, office, path, trial, original),
            "target": Result((opens, opens, trial.target)),
        }
        if with_peers:
            out = path.with_stem("zip")
            subprocess.run(["zip", "-FF", path, "--out", out], input=b"y\n" * 9, capture_output=True, timeout=60)
            results["zip -FF"] = judge(office, out, original, trial.target)
        if with_peers and path.suffix in FILTERS:
            office.convert(path, out := path.with_stem("repaired"), RepairPackage=True)
            results["LibreOffice"] = judge(office, out, original, trial.target)
        for name, result in results.items():
            columns.setdefault(name, {})[trial.name] = result
        if shortfalls := results["zipfix"].shortfalls:
            print(f"{trial.name}: {'; '.join(shortfalls)}", flush=True)
    return columns


def print_table(columns: dict[str, Column]) -> None:
    def means(column: Column, pattern: str) -> str:
        rows = [result.figures for name, result in column.items() if fnmatchcase(name, pattern)]
        return "/".join(f"{mean(figures):3.0f}" for figures in zip(*rows, strict=True))

    print(f"\n{'opens/strict/words, %':24}" + "".join(f"{name:>15}" for name in columns))
    damages = dict.fromkeys(f"{name.split('/')[0]}/*" for name in columns["zipfix"])
    for pattern in (*damages, *sorted({f"*{Path(name).suffix}" for name in columns["zipfix"]}), "*"):
        print(
            f"{pattern.strip('*/') or 'mean':24}"
            + "".join(f"{means(column, pattern):>15}" for column in columns.values())
        )
    counts = (sum(result.invents for result in column.values()) for column in columns.values())
    print(f"{'files that invent':24}" + "".join(f"{count:15}" for count in counts))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    binary.add_option(parser)
    parser.add_argument("--peers", action="store_true", help="also score zip -FF, and LibreOffice's own repair")
    parser.add_argument("--real", type=Path, metavar="DIR", help="damage the documents in this folder instead")
    parser.add_argument("--seed", default="0", help="another one gives other documents and places")
    parser.add_argument("-k", default="", metavar="TEXT", help="only the trials whose DAMAGE/DOCUMENT holds TEXT")
    options = parser.parse_args()
    zipfix = binary.given_or_built(options.binary)
    with tempfile.TemporaryDirectory() as scratch:
        office = Office(Path(scratch, "settings"))
        try:
            folder = options.real or generated(office, options.seed)
            paths = sorted(path for path in folder.iterdir() if path.suffix in (*FILTERS, ".epub"))
            chosen = [trial for path in paths for trial in trials(path, options.seed) if options.k in trial.name]
            if not chosen:
                parser.error(f"no trial has {options.k!r} in its name")
            columns = score(zipfix, office, chosen, options.peers, Path(scratch))
        finally:
            office.stop()
    print_table(columns)
    reached = sum(not result.shortfalls for result in columns["zipfix"].values())
    print(f"{reached} of {len(chosen)} trials at target")
    return int(reached < len(chosen))


if __name__ == "__main__":
    sys.exit(main())
