//! Blocks that depart from their layouts in other ways than by a byte at the end.

use super::{BOTH, CENTRAL, LOCAL, Sides};
use crate::format::cursor::FlawKind::{self, Checksum, Reserved, Size, Unverified, Value, Version};

/// Id, headers, body and flaws.
#[rustfmt::skip]
pub(super) const FLAWED: &[(u16, Sides, &str, &[FlawKind])] = &[
    // A central form in a local header.
    (0x0009, LOCAL, "14000000", &[Size]),
    (0x334d, LOCAL, "3c000000 0000 'TEXT' 'ttxt'", &[Size]),
    (0x4453, LOCAL, "20000000 00", &[Size]),
    (0x4c41, LOCAL, "1c000000", &[Size]),
    (0x6542, LOCAL, "1f000000 00", &[Size]),
    (0x7855, LOCAL, "", &[Size]),
    (0x7875, LOCAL, "", &[Size]),

    // Cut.
    (0x000a, BOTH, "00000000 0100 0800 00803ed5deb19d01", &[Size]),
    (0x000c, BOTH, "00000000", &[Size]),
    (0x000d, BOTH, "80510100 00ca9a3b f501 14", &[Size]),
    (0x0014, BOTH, "01", &[Size]),
    (0x0017, BOTH, "0200 1066 0001 01", &[Size]),
    (0x0019, BOTH, "01", &[Size]),
    (0x10c5, BOTH, "", &[Size]),
    (0x1a51, BOTH, "0a00 0200 abcd", &[Size]),
    (0x334d, LOCAL, "3c000000 0400 'TEXT' 'ttxt' 0001", &[Size]),
    (0x4453, CENTRAL, "200000", &[Size]),
    (0x4d49, BOTH, "'VMSV' 0000 0400 00000000 'V7.'", &[Size]),
    (0x5356, BOTH, "'FCI' 00", &[Size]),
    (0x5a4c, CENTRAL, "01 05 e3040000 e404", &[Size]),
    (0x6375, BOTH, "01 785634", &[Size]),
    (0x6542, LOCAL, "0f000000 01 'a' 00 00000102 0000000000000002 ef", &[Size]),
    (0x7075, BOTH, "01 785634", &[Size]),
    (0x756e, BOTH, "00000000 ed81 00000000 f501", &[Size]),
    (0x7855, CENTRAL, "f501", &[Size]),
    (0x9901, BOTH, "0200 'AE' 03 08", &[Size]),
    (0xa11e, BOTH, "04", &[Size]),
    (0xa220, BOTH, "28a0 00", &[Size]),
    (0xd935, LOCAL, "04", &[Size]),

    // Over-long.
    (0x2805, BOTH, "'ZPIT' 0000 0000 00000000 00", &[Size]),
    (0x5455, BOTH, "01 00ca9a3b 80510100", &[Size]),
    (0xcafe, BOTH, "00", &[Size]),

    // A wrong CRC.
    (0x0009, LOCAL, "03000000 0000 00000000 'abc'", &[Checksum]),
    (0x000c, BOTH, "00000000 0400 0200 abcd 1100 0100 ef", &[Checksum]),
    (0x334d, LOCAL, "37000000 1800 'TEXT' 'ttxt' 0800 00000000 6360c00718b18a2632300000", &[Checksum]),
    (0x4453, LOCAL, "03000000 00 0000 00000000 'abc'", &[Checksum]),
    (0x4c41, LOCAL, "1c000000 0800 00000000 7374f631b43274d331e27274f1f5f40bd6314fe3720f750d0ed131e40200", &[Checksum]),
    (0x6542, LOCAL, "0f000000 00 0800 00000000 4b6460606064628000c6f700", &[Checksum]),
    (0x7441, LOCAL, "0f000000 00 0000 00000000 'a' 00 02010000 0100000000000000 ef", &[Checksum]),
    (0x756e, BOTH, "00000000 ed81 00000000 f501 1400", &[Checksum]),

    // A payload that is shorter or longer than stated, cut, or no deflate stream at all.
    (0x0009, LOCAL, "04000000 0800 c2412435 4b4c4a0600", &[Checksum]),
    (0x0009, LOCAL, "01000000 0800 c2412435 4b4c4a0600", &[Checksum]),
    (0x0009, LOCAL, "03000000 0800 c2412435 4b4c", &[Checksum]),
    (0x0009, LOCAL, "03000000 0800 c2412435 ffffff", &[Checksum]),
    (0x0015, BOTH, "0100 0480 1200 12000000 0e000000 01000000 a1 01000000 b1 0000", &[Checksum]),
    (0x4d49, BOTH, "'VMSV' 0000 0300 00000000 'V7.3'", &[Checksum]),
    (0x4d49, BOTH, "'VFAB' 0100 0400 00000000 fe1b", &[Checksum]),

    // Values that are ruled out.
    (0x000c, BOTH, "4ae7e486 0000 0100 ab", &[Value]),
    (0x000c, BOTH, "4b4826ae 0400 0000", &[Value]),
    (0x000c, BOTH, "455b8744 0400 0100 ab 0400 0100 cd", &[Value]),
    (0x0016, BOTH, "0100 0380 1200 0e000000 0e000000 01000000 a1 01000000 b1 0100 c1", &[Value]),
    (0x4453, LOCAL, "14000000 00 0000 cba0b26a 01 00 0000 00000000 00000000 00000000 00000000", &[Value]),
    (0x4c41, LOCAL, "0f000000 0000 1efcc804 'ACL1:0,1' 0a 'GUEST' 0a", &[Value]),
    (0x4d49, BOTH, "'VFAB' 0300 0100 00000000 ab", &[Value]),
    (0x554e, LOCAL, "'NUCX' 0100 3dd8", &[Value]),
    (0x564b, BOTH, "'KeyValuePairs' 01 0100 ff 0000", &[Value]),
    (0x9901, BOTH, "0300 'AE' 03 0800", &[Value]),
    (0x9901, BOTH, "0200 'EA' 03 0800", &[Value]),
    (0x9901, BOTH, "0200 'AE' 04 0800", &[Value]),

    // Another version, whose members are not judged.
    (0x0014, BOTH, "0200 ab", &[Version]),
    (0x0015, BOTH, "0200 ab", &[Version]),
    (0x0019, BOTH, "0200 ab", &[Version]),
    (0x4453, BOTH, "20000000 01 ab", &[Version]),
    (0x5356, BOTH, "'FCI' 00 0b ab", &[Version]),
    (0x5a4c, CENTRAL, "02 ab", &[Version]),
    (0x6375, BOTH, "02 ab", &[Version]),
    (0x7075, BOTH, "02 ab", &[Version]),
    (0x7875, BOTH, "02 ab", &[Version]),
    (0xfb4a, BOTH, "'QDOS' '03' 0000 ab", &[Version]),

    // Reserved bits and padding.
    (0x000a, BOTH, "01000000", &[Reserved]),
    (0x000f, BOTH, "0100 04000000 00000000 00000000 00000000 00000000", &[Reserved]),
    (0x1986, LOCAL, "000100", &[Reserved]),
    (0x2705, BOTH, "'ZPIT' 'TEXT' 'ttxt' 0000 0001", &[Reserved]),
    (0x2805, BOTH, "'ZPIT' 0000 0100", &[Reserved]),
    (0x334d, CENTRAL, "3c000000 2000 'TEXT' 'ttxt'", &[Reserved]),
    (0x4341, BOTH, "'ARC0' 00000000 00000000 04000000 00000000", &[Reserved]),
    (0x4341, BOTH, "'ARC0' 00000000 00000000 00000000 01000000", &[Reserved]),
    (0x4854, BOTH, "0000 00000000 0000 0000 00 000001", &[Reserved]),
    (0x6542, BOTH, "01000000 02 ab", &[Reserved]),
    (0x6854, BOTH, "01 00000000 10 0000 0000 00 00 0000", &[Reserved]),
    (0x6c78, LOCAL, "11 1403 ab", &[Reserved]),
    (0xa11e, LOCAL, "0400 0001", &[Reserved]),
    (0xa220, BOTH, "28a0 0200 0001", &[Reserved]),
    (0xd935, LOCAL, "0400 0001", &[Reserved]),

    // Valid, but beyond what is decoded.
    (0x0009, LOCAL, "03000000 0600 c2412435 abcd", &[Unverified]),
    (0x1a51, BOTH, "6300 0200 abcd", &[Unverified]),
    (0x7875, BOTH, "01 09 000000000000000001 01 00", &[Unverified]),
];
