#!/usr/bin/env python3
"""Time zipfix beside the fastest peer for each job, and print the table of docs/performance.md.

    bench/run.py DIR [--runs N] [--only TEXT] [--binary PATH]

Builds the release binary and the inputs in DIR, and installs the peers with apt-get if they are missing.
Exits with 1 if a target is missed.
"""
import argparse
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = {"zip": "zip", "unzip": "unzip", "7z": "p7zip-full", "bsdtar": "libarchive-tools", "time": "time"}
OUTPUT = "out.tmp.zip"


@dataclass
class Job:
    arguments: str
    peer_name: str
    peer: str
    least_ratio: float
    most_megabytes: int


JOBS = [
    Job("check --profile none wheels", "bsdtar -xO, two at a time", "ls -S wheels/*.whl | xargs -P2 -n1 bsdtar -xOf", 2.6, 64),
    Job("check wheels", "bsdtar -xO, two at a time", "ls -S wheels/*.whl | xargs -P2 -n1 bsdtar -xOf", 1.5, 64),
    Job("check jars", "bsdtar -xO, two at a time", "ls -S jars/*.jar | xargs -P2 -n1 bsdtar -xOf", 2.5, 64),
    Job("check workbooks", "bsdtar -xO, two at a time", "ls -S workbooks/*.xlsx | xargs -P2 -n1 bsdtar -xOf", 1.5, 64),
    Job("check tree", "7z t, two at a time", "ls -d tree/* | xargs -P2 -I{} 7z t -an '-ai!{}/*.zip'", 3.5, 64),
    Job("check release.zip", "bsdtar -xO", "bsdtar -xOf release.zip", 3.5, 64),
    Job("check single.zip", "bsdtar -xO", "bsdtar -xOf single.zip", 3.0, 64),
    Job("check many.zip", "unzip -t", "unzip -tqq many.zip", 2.2, 160),
    Job(f"normalize --headers-only --convert-unix1 many.zip {OUTPUT}", "zip -F, then sync",
        f"zip -qF many.zip --out {OUTPUT} && sync {OUTPUT}", 4.5, 200),
    Job(f"normalize --headers-only --reproducible release.zip {OUTPUT}", "cp, then sync",
        f"cp release.zip {OUTPUT} && sync {OUTPUT}", 0.8, 64),
    Job(f"repair cut.zip {OUTPUT}", "bsdtar -xO", "bsdtar -xOf cut.zip 2>/dev/null; test $? -le 1", 2.0, 64),
    Job(f"repair cutmany.zip {OUTPUT}", "bsdtar -xO", "bsdtar -xOf cutmany.zip 2>/dev/null; test $? -le 1", 4.0, 200),
]


def install_peers():
    missing = [package for program, package in PACKAGES.items() if not shutil.which(program)]
    if missing:
        sudo = [] if os.geteuid() == 0 else ["sudo"]
        subprocess.run([*sudo, "apt-get", "update", "-qq"], check=True)
        subprocess.run([*sudo, "apt-get", "install", "-y", "-qq", *missing], check=True)


def run(command, **streams):
    done = subprocess.run(command, stdout=subprocess.DEVNULL, **streams)
    if done.returncode != int("repair" in command):
        raise subprocess.CalledProcessError(done.returncode, command)
    return done


def seconds(command):
    Path(OUTPUT).unlink(missing_ok=True)
    start = time.perf_counter()
    run(command)
    return time.perf_counter() - start


def medians(commands, runs):
    """The commands take turns, so that a slow spell of the machine hits them alike. The first turn warms the cache."""
    turns = [[seconds(command) for command in commands] for _ in range(runs + 1)]
    return [statistics.median(times) for times in zip(*turns[1:])]


def megabytes(command):
    Path(OUTPUT).unlink(missing_ok=True)
    done = run(["time", "-f", "%M", *command], stderr=subprocess.PIPE)
    return int(done.stderr.split()[-1]) * 1024 / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--only", default="", help="only the jobs whose command holds TEXT")
    parser.add_argument("--binary", type=Path, help="time this binary instead of building one")
    options = parser.parse_args()
    install_peers()
    if not options.binary:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    binary = (options.binary or ROOT / "target/release/zipfix").resolve()
    subprocess.run([sys.executable, ROOT / "bench/workloads.py", options.folder], check=True)
    os.chdir(options.folder)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    zipfix = lambda arguments: [binary, *shlex.split(arguments), *["--no-config"] * (not arguments.startswith("repair"))]

    met = []
    print("| work | zipfix | peer | peer's time | ratio | target | peak memory | limit | `-j 1` | serial |\n" + "|---" * 10 + "|")
    for job in (job for job in JOBS if options.only in job.arguments):
        ours, theirs, alone = medians([zipfix(job.arguments), ["sh", "-c", job.peer], zipfix(f"{job.arguments} -j 1")], options.runs)
        memory = megabytes(zipfix(job.arguments))
        met.append(theirs / ours >= job.least_ratio and memory <= job.most_megabytes)
        print(f"| `{job.arguments.removesuffix(' ' + OUTPUT)}` | {ours:.2f} s | {job.peer_name} | {theirs:.2f} s "
              f"| {theirs / ours:.2f} | {job.least_ratio} | {memory:.0f} MB | {job.most_megabytes} MB "
              f"| {alone:.2f} s | {min(1, max(0, 2 * ours / alone - 1)):.0%} |", flush=True)
    Path(OUTPUT).unlink(missing_ok=True)
    if not options.only:
        large, tenth = medians([zipfix("check many.zip"), zipfix("check many100k.zip")], options.runs)
        [small] = medians([zipfix("check tree/group0/artifact0.zip")], 100)
        text, json = medians([zipfix("inspect many100k.zip"), zipfix("inspect --format json many100k.zip")], 3)
        met += [large / tenth <= 12, small <= 0.005]
        print(f"\n- `check many.zip` takes {large / tenth:.1f} times as long as `check many100k.zip` (at most 12).")
        print(f"- One small archive is checked in {small * 1000:.1f} ms, start-up included (at most 5).")
        print(f"- `inspect many100k.zip` takes {text:.1f} s as text and {json:.1f} s as JSON.")
    if options.only in "normalize --reproducible --members --in-place jars":
        members = [sys.executable, "-m", "bench.members", Path.cwd(), "--binary", binary, "--runs", str(options.runs)]
        met.append(subprocess.run(members, cwd=ROOT).returncode == 0)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
