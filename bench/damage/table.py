"""Puts every trial to every tool, and prints the table of docs/repair.md."""

import functools
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import mean

from bench.damage.peers import Peer, try_peer
from bench.damage.scoring import Result, try_zipfix
from bench.damage.trial import Figures, Trial

Tool = Callable[[Trial, Path], Result]


def attempt(tool: Tool, trial: Trial) -> Result:
    with tempfile.TemporaryDirectory() as place:
        return tool(trial, Path(place))


def mean_of(figures: Iterable[Figures]) -> Figures:
    return Figures(*(mean(column) for column in zip(*figures, strict=True)))


def of_kind(results: list[Result]) -> Figures:
    return mean_of(result.figures for result in results)


def cell(figures: Figures) -> str:
    return f"{figures.files:.1f} / {figures.content:.1f}"


def print_row(label: str, cells: Iterable[object]) -> None:
    print(f"| {label:27} |" + "".join(f" {text!s:>13} |" for text in cells), flush=True)


def score(binary: Path, kinds: dict[str, list[Trial]], peers: list[Peer]) -> bool:
    """Returns whether every kind is at target."""
    tools: dict[str, Tool] = {
        "target": lambda trial, _: Result(trial.target),
        "zipfix": functools.partial(try_zipfix, binary),
        **{peer.name: functools.partial(try_peer, peer) for peer in peers},
    }
    columns: dict[str, list[list[Result]]] = {name: [] for name in tools}  # the results of each kind
    notes, reached = [], 0
    print_row("files / bytes, %", tools)
    print_row("---", ["--:"] * len(tools))
    for kind, trials in kinds.items():
        for name, tool in tools.items():
            columns[name].append([attempt(tool, trial) for trial in trials])
        print_row(kind, [cell(of_kind(column[-1])) for column in columns.values()])
        misses = [
            f"{kind}-{number} ({trial.label}): {'; '.join(result.problems)}"
            for number, (trial, result) in enumerate(zip(trials, columns["zipfix"][-1], strict=True), 1)
            if result.problems
        ]
        notes += misses
        reached += not misses
    every = {name: [result for results in column for result in results] for name, column in columns.items()}
    print_row("mean", [cell(mean_of(map(of_kind, column))) for column in columns.values()])
    print_row("wrong files", [sum(len(result.wrong) for result in results) for results in every.values()])
    silent = sum(len(result.silent) for result in every["zipfix"])
    summary = f"{reached} of {len(kinds)} kinds at target, in {len(every['zipfix'])} trials; {silent} silent losses"
    print("", *notes, summary, sep="\n")
    return reached == len(kinds)
