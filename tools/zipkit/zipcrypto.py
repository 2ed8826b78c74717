"""Traditional PKWARE encryption (APPNOTE 6.1)."""

import zlib

MASK = 0xFFFFFFFF


def zipcrypto(password: bytes, check_byte: int, payload: bytes) -> bytes:
    """`payload`, encrypted behind a 12-byte head that ends in `check_byte`."""
    keys = [0x12345678, 0x23456789, 0x34567890]

    def crc_step(crc: int, byte: int) -> int:
        return zlib.crc32(bytes([byte]), crc ^ MASK) ^ MASK

    def update(byte: int) -> None:
        keys[0] = crc_step(keys[0], byte)
        keys[1] = ((keys[1] + (keys[0] & 0xFF)) * 134775813 + 1) & MASK
        keys[2] = crc_step(keys[2], keys[1] >> 24)

    for byte in password:
        update(byte)
    out = bytearray()
    for byte in bytes(range(11)) + bytes([check_byte]) + payload:
        key = keys[2] | 2
        out.append(byte ^ (key * (key ^ 1)) >> 8 & 0xFF)
        update(byte)
    return bytes(out)
