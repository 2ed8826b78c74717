"""Compressed streams that no ordinary compressor writes. Bits are spelt as text, in a decoder's order."""

import lzma
import struct
import zlib

CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]
LAST_FIXED_BLOCK, FIXED_END = "110", "0000000"


def number(value: int, width: int) -> str:
    return format(value, f"0{width}b")[::-1]


def pack(bits: str) -> bytes:
    return int(bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little")


def squeeze(data: bytes, end: int = zlib.Z_FINISH, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> bytes:
    """With `end` Z_SYNC_FLUSH, more blocks can follow."""
    z = zlib.compressobj(wbits=-15, strategy=strategy)
    return z.compress(data) + z.flush(end)


def after_empty_block(data: bytes, literal_codes: int, distance_codes: int) -> bytes:
    """`data`, behind an empty dynamic block with so many codes. RFC 1951 allows 286 and 32; zlib, 286 and 30."""
    header = "001" + number(literal_codes - 257, 5) + number(distance_codes - 1, 5) + number(19 - 4, 4)
    header += "".join(number(symbol in (0, 1), 3) for symbol in CODE_LENGTH_ORDER)
    lengths = "".join("01"[symbol in (0, 256)] for symbol in range(literal_codes)) + "0" * distance_codes
    end, empty_stored_block = "1", "000"
    return pack(header + lengths + end + empty_stored_block) + b"\0\0\xff\xff" + squeeze(data)


def ending_in_match(data: bytes, symbol: int, extra: str = "") -> bytes:
    """The last 258 bytes, all alike, are one match with this length symbol. 285 is usual; 286 and 287 are unused."""
    match = format(0b11000000 + symbol - 280, "08b") + extra + "00000"
    return squeeze(data[:-258], zlib.Z_SYNC_FLUSH) + pack(LAST_FIXED_BLOCK + match + FIXED_END)


def after_incomplete_code(data: bytes) -> bytes:
    """`data`, behind an empty dynamic block whose two literal codes of 2 bits leave half the code space unused."""
    header = "001" + number(0, 5) + number(0, 5) + number(19 - 4, 4)
    header += "".join(number(symbol in (0, 2), 3) for symbol in CODE_LENGTH_ORDER)
    lengths = "".join("01"[symbol in (0, 256)] for symbol in range(257)) + "0"
    end, empty_stored_block = "01", "000"
    return pack(header + lengths + end + empty_stored_block) + b"\0\0\xff\xff" + squeeze(data)


def deflate64(data: bytes) -> bytes:
    """Without matches, the two formats are the same."""
    return squeeze(data, strategy=zlib.Z_HUFFMAN_ONLY)


def zip_lzma(data: bytes) -> bytes:
    alone = lzma.compress(data, lzma.FORMAT_ALONE, preset=0)
    return struct.pack("<BBH", 9, 20, 5) + alone[:5] + alone[13:]


def zstd(data: bytes) -> bytes:
    """One frame of one raw block."""
    return struct.pack("<IBI", 0xFD2FB528, 0xA0, len(data)) + (len(data) << 3 | 1).to_bytes(3, "little") + data
