"""Score `zipfix repair` on the damage that real files suffer, against what that damage leaves to be saved.

A figure is `% of files intact / % of bytes`. Bytes include the right leading bytes of NAME.partial (for a peer, of
NAME). A target follows from where the damage fell. A kind is at target if each of its trials is, and none has

    a wrong file     a name or content that the original did not have, outside *.partial
    a silent loss    a missing file, where the exit code is 0, or where its name survives and the report omits it

Exits with 1 if a kind misses its target.
"""

import argparse
import json
import sys
from pathlib import Path

from bench import binary
from bench.damage import bits, holes, parts, peers, transport
from bench.damage.archives import Draw
from bench.damage.table import score
from bench.damage.trial import Trial

KINDS = {kind.__name__.replace("_", "-"): kind for kind in [*holes.KINDS, *bits.KINDS, *transport.KINDS, *parts.KINDS]}


def write(place: Path, kinds: dict[str, list[Trial]]) -> None:
    for kind, trials in kinds.items():
        for number, trial in enumerate(trials, 1):
            path = trial.lay_out(place / f"{kind}-{number}")
            expected = {
                "input": path.name,
                "exit": trial.code,
                "intact": sorted(trial.whole),
                "corrected": sorted(trial.inferred),
                "leading_bytes": {name: size for name, size in trial.leading.items() if name not in trial.whole},
                "to_be_named": sorted(trial.listed - trial.whole),
            }
            path.with_name("expected.json").write_text(json.dumps(expected, indent=1) + "\n")


def main() -> int:
    parser = argparse.ArgumentParser(
        "python3 -m bench.damage", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    binary.add_option(parser)
    parser.add_argument("--peers", action="store_true", help="also zip -FF, 7z, bsdtar and jar, where installed")
    parser.add_argument("--seed", default="0", help="another one gives other archives, damaged in other places")
    parser.add_argument("-k", default="", metavar="TEXT", help="only the kinds whose name holds TEXT")
    parser.add_argument("--write", type=Path, metavar="DIR", help="only write the damaged files, and what is expected")
    options = parser.parse_args()
    kinds = {name: list(kind(Draw(options.seed, name))) for name, kind in KINDS.items() if options.k in name}
    if not kinds:
        parser.error(f"no kind has {options.k!r} in its name; they are {', '.join(KINDS)}")
    if options.write:
        write(options.write, kinds)
        return 0
    return 0 if score(binary.given_or_built(options.binary), kinds, peers.installed() if options.peers else []) else 1


if __name__ == "__main__":
    sys.exit(main())
