"""One profile before its readers: each mutation goes to `check`, to `normalize` and to every reader."""

import json
import subprocess
import tempfile
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import Path

from tools.conform.bases import Base
from tools.conform.claims import claims, means, quotes
from tools.conform.mutations.model import Mutation
from tools.conform.panel import Reader
from tools.conform.verdict import Ask, Verdict

Verdicts = dict[Reader, Verdict]


class Column(Enum):
    INPUTS = "inputs"
    REFUSED = "refused"
    CLAIMS = "claims"
    MISSES = "misses"
    FALSE_CLAIMS = "false claims"
    BROKEN_PROMISES = "broken promises"
    NEEDLESS = "needless"
    EXCUSED = "excused"


FAILURES = [Column.MISSES, Column.FALSE_CLAIMS, Column.BROKEN_PROMISES]


# Files that Apache POI refuses, and that `check` passes on purpose.
EXCUSES = {
    "android/folder-off-boundary": "Android maps nothing of a folder, and since version 14 zipalign passes over it",
    "office/name-with-escape-20": "the standard asks for this escape in a part's name",
    "office/name-without-extension": "the fault is in [Content_Types].xml, and a profile judges only the container",
    "office/zeros-1-mib": "Excel writes such parts itself, so office/ratio is a note",
}


class Unfit(Exception):
    """The trial cannot be held: a reader or zipfix does not work here."""


@dataclass
class Report:
    """What `check` made of a file."""

    passes: bool
    failing_rules: list[str]
    messages: list[str]


class Trial:
    """`counts` is by reader and column, and `unjudged` by speaker. `lines` are the disagreements."""

    def __init__(self, binary: Path, base: Base, readers: list[Reader], verbose: bool) -> None:
        self.binary, self.base, self.readers, self.verbose = binary, base, readers, verbose
        self.counts: Counter[tuple[Reader, Column]] = Counter()
        self.unjudged: Counter[str] = Counter()
        self.lines: list[str] = []
        self.stores = {reader: reader.store() for reader in readers if reader.is_slow}
        self.running: dict[Reader, Ask] = {}
        self.resources = ExitStack()
        self.folder = self.resources.enter_context(tempfile.TemporaryDirectory())

    def run(self, mutations: list[Mutation]) -> None:
        with self.resources:
            sound = self.base.archive()
            for reader, verdict in self.refusals(sound).items():
                raise Unfit(f"{reader.name} does not work here: given the sound {self.base.file}, it {verdict}")
            if not self.check(self.write(sound), self.base.profile).passes:
                raise Unfit(f"check fails the sound {self.base.file}")
            for mutation in mutations:
                self.judge(mutation)

    def write(self, archive: bytes) -> Path:
        path = Path(tempfile.mkdtemp(dir=self.folder), self.base.file)
        path.write_bytes(archive)
        return path

    def ask(self, reader: Reader, archive: bytes) -> Verdict:
        """A reader is started only when its store lacks a verdict."""
        if reader not in self.running:
            self.running[reader] = self.resources.enter_context(reader.start())
        return self.running[reader](self.write(archive))

    def verdicts(self, archive: bytes) -> Verdicts:
        verdicts = {}
        for reader in self.readers:
            ask = partial(self.ask, reader, archive)
            verdicts[reader] = self.stores[reader].verdict(archive, ask) if reader in self.stores else ask()
        return verdicts

    def refusals(self, archive: bytes) -> Verdicts:
        return {reader: verdict for reader, verdict in self.verdicts(archive).items() if not verdict.accepted}

    def zipfix(self, *arguments: str | Path) -> "subprocess.CompletedProcess[str]":
        command = [self.binary, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", cwd=self.folder, check=False)
        if done.returncode not in (0, 1, 2):
            raise Unfit(f"zipfix {arguments[0]} crashed: {done.stderr[-300:]}")
        return done

    def check(self, path: Path, profile: str) -> Report:
        done = self.zipfix("check", "--format", "json", "--profile", profile, path)
        if done.returncode == 2:
            raise Unfit(f"check exited 2: {done.stderr.strip()[:200]}")
        findings = json.loads(done.stdout)["archives"][0]["findings"]
        failing = sorted({finding["rule"] for finding in findings if finding["severity"] != "note"})
        return Report(done.returncode == 0, failing, [finding["message"] for finding in findings])

    def note(self, column: Column, mutation: Mutation, context: str, verdicts: Verdicts) -> None:
        """Counts against each of the readers, and gives the words of the first."""
        if not verdicts:
            return
        self.counts.update((reader, column) for reader in verdicts)
        (first, verdict), *others = verdicts.items()
        also = f" (likewise {', '.join(reader.name for reader, _ in others)})" if others else ""
        subject = f"{self.base.profile}/{mutation.name}"
        self.lines.append(f"{column.value}: {subject}: {context}, but {first.name} {verdict}{also}")

    def judge(self, mutation: Mutation) -> None:
        profile, path = self.base.profile, self.write(mutation.archive)
        report = self.check(path, profile)
        verdicts, refusals = self.verdicts(mutation.archive), self.refusals(mutation.archive)
        self.counts.update((reader, Column.INPUTS) for reader in verdicts)
        self.counts.update((reader, Column.REFUSED) for reader in refusals)
        if self.verbose:
            said = "".join(f"\n    {reader.name} {verdict}" for reader, verdict in refusals.items())
            self.lines.append(f"heard: {profile}/{mutation.name}: {' '.join(report.failing_rules) or 'passes'}{said}")
        all_judged = self.judge_claims(mutation, claims(report.messages), verdicts)
        if profile == "none" and mutation.valid:
            return
        if report.passes:
            excuse = EXCUSES.get(f"{profile}/{mutation.name}")
            context = f"check passes it ({excuse})" if excuse else "check passes it"
            self.note(Column.EXCUSED if excuse else Column.MISSES, mutation, context, refusals)
            return
        self.judge_fix(mutation, path)
        allowed = mutation.valid and profile not in mutation.banned.split()
        if allowed and all_judged and not refusals and self.check(path, "none").passes:
            self.note(Column.NEEDLESS, mutation, f"check fails it for {', '.join(report.failing_rules)}", verdicts)

    def judge_claims(self, mutation: Mutation, quoted: dict[str, set[str]], verdicts: Verdicts) -> bool:
        """A claim counts once, for the reader that comes nearest to it. Returns whether every speaker is here."""

        def bears_out(reader: Reader) -> bool:
            texts = (text for speaker in quoted if means(speaker, reader) for text in quoted[speaker])
            return any(quotes(text, verdicts[reader].said) for text in texts)

        before = self.unjudged.total()
        for speaker, texts in quoted.items():
            meant = [reader for reader, verdict in verdicts.items() if means(speaker, reader) and verdict.quotable]
            if not meant:
                self.unjudged[speaker] += 1
                continue
            reader = max(meant, key=lambda reader: (bears_out(reader), not verdicts[reader].accepted))
            self.counts[reader, Column.CLAIMS] += 1
            if not bears_out(reader):
                context = f'check has {speaker} says "{min(texts)}"'
                self.note(Column.FALSE_CLAIMS, mutation, context, {reader: verdicts[reader]})
        return self.unjudged.total() == before

    def judge_fix(self, mutation: Mutation, path: Path) -> None:
        for flags in [], ["--unsafe-fixes"]:
            out = Path(tempfile.mkdtemp(dir=self.folder), path.name)
            if self.zipfix("normalize", "--profile", self.base.profile, *flags, path, out).returncode == 0:
                context = " ".join(["normalize", *flags, "exits 0"])
                self.note(Column.BROKEN_PROMISES, mutation, context, self.refusals(out.read_bytes()))
                return
