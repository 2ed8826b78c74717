"""Named changes to the ZIP container, one to a file. None touches what the members mean. Each stands for a kind."""

from tools.conform.bases import Base
from tools.conform.mutations import blocks, data, headers, layout, names, packages, zip64
from tools.conform.mutations.model import Mutation

GROUPS = [
    headers.flags,
    headers.values,
    headers.attributes,
    data.streams,
    data.descriptors,
    zip64.entries,
    zip64.end_records,
    blocks.areas,
    blocks.vendors,
    blocks.unicode_paths,
    names.encodings,
    names.paths,
    names.collisions,
    layout.comments,
    layout.around,
    layout.end_record,
    packages.markers,
]


def mutations_of(base: Base, only: str = "") -> list[Mutation]:
    """Those whose `PROFILE/NAME` holds `only`."""
    return [mutation for group in GROUPS for mutation in group(base) if only in f"{base.profile}/{mutation.name}"]
