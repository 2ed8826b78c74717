"""Puts wheels, jars and APKs to the programs that consume them, and scores how well `check` foresees their verdicts.

Run tools/conform/install.sh once first. Exits 0 only if every refusal is foreseen, no package that all accept fails,
and every command that is advised cures its package.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from enum import Enum
from functools import partial
from pathlib import Path

from tools.conform.packages import apks, jars, wheels
from tools.conform.packages.consumers import ensure_installed, refusals
from tools.conform.packages.sample import Sample, put
from tools.conform.trial import Unfit
from tools.conform.verdict import Verdict


class Figure(Enum):
    FORESEEN = "refusals foreseen"
    NAMED = "harmless losses named"
    QUIET = "sound packages passed"
    CURED = "cured by the advice"


# Each figure that a sample counts towards, and how it falls short. That is empty if it does not.
Outcome = dict[Figure, str]


def words(verdicts: dict[str, Verdict]) -> str:
    return "; ".join(f"{name} {verdict}" for name, verdict in verdicts.items()) or "all accept it"


def zipfix(binary: Path, folder: Path, *arguments: str | Path) -> "subprocess.CompletedProcess[str]":
    done = subprocess.run([binary, *arguments], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1, 2):
        raise Unfit(f"zipfix {arguments[0]} crashed: {done.stderr[-300:]}")
    return done


def follow(binary: Path, path: Path, arguments: list[str]) -> str:
    """Runs the advised command beside the file, and says how its output falls short."""
    done = zipfix(binary, path.parent, *arguments)
    out = next((made for made in path.parent.rglob("*") if made.is_file() and made != path), None)
    if out is None:
        return f"the advice writes nothing: {done.stderr.strip()}"
    if out.suffix == ".whl" and out.name != path.name:
        return f"the advice writes {out.name}, which is no longer the wheel's name"
    if left := refusals(out):
        return f"after the advice, {words(left)}"
    return "what the advice writes fails check" if zipfix(binary, path.parent, "check", out).returncode else ""


def judge(binary: Path, sample: Sample) -> tuple[Outcome, str]:
    """Also returns what everyone said."""
    with tempfile.TemporaryDirectory() as folder:
        path = put(Path(folder), sample.file, sample.archive)
        refused = refusals(path) | ({"PyPI": Verdict(False, sample.pypi)} if sample.pypi else {})
        done = zipfix(binary, path.parent, "check", "--format", "json", path.name)
        if done.returncode == 2:
            raise Unfit(f"check exited 2 on {sample.label}: {done.stderr.strip()}")
        report, fails = json.loads(done.stdout)["archives"][0], done.returncode == 1
        rules = ", ".join(sorted({finding["rule"] for finding in report["findings"]})) or "nothing"
        outcome: Outcome = {}
        if refused:
            outcome[Figure.FORESEEN] = "" if fails else f"check passes it, but {words(refused)}"
        elif sample.warned:
            outcome[Figure.NAMED] = "" if sample.warned in done.stdout else f"check does not name {sample.warned}"
        else:
            outcome[Figure.QUIET] = f"all accept it, but check fails it for {rules}" if fails else ""
        if cure := (report["advice"] or {}).get("cure"):
            outcome[Figure.CURED] = follow(binary, path, cure["arguments"])
        elif sample.curable:
            outcome[Figure.CURED] = "check advises no command"
    return outcome, f"check finds {rules}; {words(refused)}"


def all_samples(only: str) -> dict[str, Sample]:
    ensure_installed()
    with tempfile.TemporaryDirectory() as work:
        samples = [*wheels.samples(), *jars.samples(Path(work)), *apks.samples(Path(work))]
    return {name: sample for sample in samples if only in (name := f"{sample.file[-3:]}/{sample.label}")}


def hold(binary: Path, samples: dict[str, Sample], verbose: bool) -> int:
    tried, met = Counter[Figure](), Counter[Figure]()
    with ThreadPoolExecutor(2) as pool:
        for name, (outcome, heard) in zip(samples, pool.map(partial(judge, binary), samples.values()), strict=True):
            tried.update(outcome.keys())
            met.update(figure for figure, shortfall in outcome.items() if not shortfall)
            for line in filter(None, [heard if verbose else "", *outcome.values()]):
                print(f"{name}: {line}", flush=True)
    print("; ".join(f"{met[figure]} of {tried[figure]} {figure.value}" for figure in Figure))
    return int(not samples or met != tried)


def main() -> int:
    parser = argparse.ArgumentParser("python3 -m tools.conform.packages", description=__doc__)
    parser.add_argument("path", metavar="BINARY|DIR", type=Path)
    parser.add_argument("-k", default="", metavar="TEXT", help="only the samples whose name holds TEXT")
    parser.add_argument("-v", action="store_true", help="also list what check and the consumers said of each sample")
    parser.add_argument("--write", action="store_true", help="write the samples as files under DIR, to look at")
    options = parser.parse_args()
    try:
        samples = all_samples(options.k)
        if not options.write:
            return hold(options.path.resolve(), samples, options.v)
    except Unfit as problem:
        print(problem, file=sys.stderr)
        return 2
    for name, sample in samples.items():
        put(options.path / name, sample.file, sample.archive)
    return 0


if __name__ == "__main__":
    sys.exit(main())
