"""Damage that takes a range of the file away."""

from collections.abc import Iterator

from bench.damage.archives import Draw, docx, infozip, jar, large, streamed
from bench.damage.content import content
from bench.damage.trial import Trial, holed, overlaid


def cut_in_data(rng: Draw) -> Iterator[Trial]:
    """A download that stopped."""
    for base in rng.bases(streamed, jar, large):
        at = base.somewhere(rng, 0.3, 0.8)
        yield holed(base, base.archive[:at], base.rest(at), code=1)


def cut_in_directory(rng: Draw) -> Iterator[Trial]:
    for base in rng.bases(infozip, streamed, jar):
        at = rng.randrange(base.directory, base.members[-1].central.start)
        yield holed(base, base.archive[:at], base.rest(at), code=1)


def tail_zeroed(rng: Draw) -> Iterator[Trial]:
    """A download that stopped, in a file that was given its full size first."""
    for base in rng.bases(infozip, streamed, large):
        at = base.somewhere(rng, 0.3) & -4096
        yield overlaid(base, at, bytes(len(base.archive) - at), code=1)


def head_lost(rng: Draw) -> Iterator[Trial]:
    """A file carved from a disk, or a capture that began late."""
    for base, low, high in zip(rng.bases(docx, infozip, jar), (0.0001, 0.1, 0.35), (0.002, 0.4, 0.6), strict=True):
        at = base.somewhere(rng, low, high)
        yield holed(base, base.archive[at:], range(at))


def sector_zeroed(rng: Draw) -> Iterator[Trial]:
    """What a rescue copy leaves of an unreadable sector."""
    for base in rng.bases(docx, jar, large):
        yield overlaid(base, base.somewhere(rng) & -512, bytes(512), code=1)


def sector_zeroed_in_directory(rng: Draw) -> Iterator[Trial]:
    for base in rng.bases(infozip, streamed, jar):
        yield overlaid(base, rng.randrange(base.directory + 511, len(base.archive) - 600) & -512, bytes(512))


def cluster_of_another_file(rng: Draw) -> Iterator[Trial]:
    """A cross-linked file system: 4 KiB of other text lie over a local header."""
    for base in rng.bases(infozip, streamed, jar):
        member = rng.choice([m for m in base.files if 4096 < m.local.start < base.directory - 4096])
        yield overlaid(base, member.local.start & -4096, content(rng, ".log", 4096), code=1)


def range_missing(rng: Draw) -> Iterator[Trial]:
    """A download that was resumed too far on."""
    for base, size in zip(rng.bases(infozip, streamed, large), (16_384, 1460, 65_536), strict=True):
        at = base.somewhere(rng, 0.15, 0.75)
        yield holed(base, base.archive[:at] + base.archive[at + size :], range(at, at + size), code=1)


KINDS = [
    cut_in_data,
    cut_in_directory,
    tail_zeroed,
    head_lost,
    sector_zeroed,
    sector_zeroed_in_directory,
    cluster_of_another_file,
    range_missing,
]
