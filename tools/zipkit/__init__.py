"""Writes ZIP archives byte by byte, faults included, for the trials in tools/conform/ and bench/.

It shares no code with zipfix, so a mistake in one does not hide the same mistake in the other.
"""

from tools.zipkit.blocks import UT_CENTRAL, UT_LOCAL, block, unicode_field, unix3, ut, zip64
from tools.zipkit.builder import MAX16, MAX32, TEXT, End, Entry, Header, build, deflate
from tools.zipkit.zipcrypto import zipcrypto

__all__ = [
    "MAX16",
    "MAX32",
    "TEXT",
    "UT_CENTRAL",
    "UT_LOCAL",
    "End",
    "Entry",
    "Header",
    "block",
    "build",
    "deflate",
    "unicode_field",
    "unix3",
    "ut",
    "zip64",
    "zipcrypto",
]
