//! Valid blocks, and the members that they decode to.

use super::{BOTH, CENTRAL, LOCAL, Sides};
use Ends::{Fixed, Open, Other, Summed};

/// What becomes of a block that loses its last byte or gains one.
#[derive(Clone, Copy)]
pub(super) enum Ends {
    /// Its size is wrong.
    Fixed,
    /// Its checksum or stated length is wrong.
    Summed,
    /// It stays sound.
    Open,
    /// The two differ. Such cases are in the table of flawed blocks.
    Other,
}

/// Id, headers, ends, body and members.
#[rustfmt::skip]
pub(super) const SOUND: &[(u16, Sides, Ends, &str, &str)] = &[
    // Info-ZIP's Unix blocks. Times are signed.
    (0x5455, LOCAL, Fixed, "07 00ca9a3b ffffffff 80510100",
        "flags=0x0007 (modified, accessed, created) modified=2001-09-09T01:46:40Z accessed=1969-12-31T23:59:59Z \
         created=1970-01-02T00:00:00Z"),
    (0x5455, LOCAL, Fixed, "04 80510100", "flags=0x0004 (created) created=1970-01-02T00:00:00Z"),
    (0x5455, CENTRAL, Fixed, "03 00ca9a3b", "flags=0x0003 (modified, accessed) modified=2001-09-09T01:46:40Z"),
    (0x5455, CENTRAL, Fixed, "02", "flags=0x0002 (accessed)"),
    (0x5855, LOCAL, Fixed, "ffffffff 00ca9a3b f501 feff",
        "accessed=1969-12-31T23:59:59Z modified=2001-09-09T01:46:40Z uid=501 gid=65534"),
    (0x5855, BOTH, Fixed, "80510100 00ca9a3b", "accessed=1970-01-02T00:00:00Z modified=2001-09-09T01:46:40Z"),
    (0x7855, LOCAL, Fixed, "f501 feff", "uid=501 gid=65534"),
    (0x7855, CENTRAL, Other, "", ""),
    (0x7875, BOTH, Fixed, "01 04 feffffff 02 1400", "version=1 uid_size=4 uid=4294967294 gid_size=2 gid=20"),
    (0x7875, BOTH, Fixed, "01 08 0000000001000000 01 07", "version=1 uid_size=8 uid=4294967296 gid_size=1 gid=7"),
    (0x7875, CENTRAL, Other, "", ""),

    // ASi.
    (0x756e, BOTH, Other, "4ca16cce ed81 00000000 f501 1400",
        "crc=0xce6ca14c mode=100755 size_or_device=0 uid=501 gid=20 link_target=''"),
    (0x756e, BOTH, Summed, "23e81692 ffa1 06000000 f501 1400 '../lib'",
        "crc=0x9216e823 mode=120777 size_or_device=6 uid=501 gid=20 link_target='../lib'"),

    // Unicode. Without text, a block marks the header's own as UTF-8.
    (0x7075, BOTH, Open, "01 78563412 'größe.txt'", "version=1 header_crc=0x12345678 text='größe.txt'"),
    (0x7075, BOTH, Other, "01 78563412", "version=1 header_crc=0x12345678 text=''"),
    (0x6375, BOTH, Open, "01 efbeadde '注 1'", "version=1 header_crc=0xdeadbeef text='注 1'"),

    // PKWARE's attributes.
    (0x000a, BOTH, Fixed, "00000000 0100 1800 01803ed5deb19d01 00803ed5deb19d01 0000000000000000 0200 0100 ab",
        "reserved=0x00000000 attributes=[{tag=0x0001 size=24 modified=1970-01-01T00:00:00.0000001Z \
         accessed=1970-01-01T00:00:00Z created=1601-01-01T00:00:00Z} {tag=0x0002 size=1 data=ab}]"),
    (0x000c, BOTH, Other, "fa4b8571 0400 0200 abcd 1100 0100 ef",
        "crc=0x71854bfa attributes=[{tag=0x0004 size=2 data=abcd} {tag=0x0011 size=1 data=ef}]"),
    (0x000d, BOTH, Other, "80510100 00ca9a3b f501 1400",
        "accessed=1970-01-02T00:00:00Z modified=2001-09-09T01:46:40Z uid=501 gid=20"),
    (0x000d, BOTH, Open, "80510100 00ca9a3b f501 1400 'usr/libs'",
        "accessed=1970-01-02T00:00:00Z modified=2001-09-09T01:46:40Z uid=501 gid=20 link_target='usr/libs'"),
    (0x000d, BOTH, Other, "80510100 00ca9a3b 0000 0600 08000000 01010000",
        "accessed=1970-01-02T00:00:00Z modified=2001-09-09T01:46:40Z uid=0 gid=6 device_major=8 device_minor=257"),
    (0x000f, BOTH, Fixed, "0100 21390000 00010000 78563412 00020000 efbeadde",
        "version=1 flags=0x3921 (auto detection) action=2 (delete) if_absent=1 (skip) if_newer=2 (ignore) \
         if_unknown=3 (fail) old_size=256 old_crc=0x12345678 new_size=512 new_crc=0xdeadbeef"),
    (0x0018, BOTH, Fixed, "0100 0200 abcd 0201 0100 ef",
        "attributes=[{tag=0x0001 size=2 data=abcd} {tag=0x0102 size=1 data=ef}]"),
    (0x0065, BOTH, Open, "e9f3f9f0 abcd", "system='Z390' data=abcd"),
    (0x0065, BOTH, Open, "c9f4f0f0 abcd", "system='I400' data=abcd"),
    (0x0065, BOTH, Open, "e3f4d4e5 abcd", "system='T4MV' data=abcd"),

    // PKWARE's signatures and encryption.
    (0x0014, BOTH, Open, "0100 3082abcd", "version=1 certificates=3082abcd"),
    (0x0015, BOTH, Fixed, "0100 0480 1500 11000000 11000000 03000000 a1a2a3 02000000 b1b2 0300 c1c2c3",
        "version=1 algorithm=32772 (SHA-1) certificate_id_size=21 size=17 size_again=17 issuer_size=3 issuer=a1a2a3 \
         serial_size=2 serial=b1b2 signature_size=3 signature=c1c2c3"),
    (0x0016, BOTH, Fixed, "0100 0380 1200 0e000000 0e000000 01000000 a1 01000000 b1 0000",
        "version=1 algorithm=32771 (MD5) certificate_id_size=18 size=14 size_again=14 issuer_size=1 issuer=a1 \
         serial_size=1 serial=b1 signature_size=0 signature=(none)"),
    (0x0017, BOTH, Open, "0200 1066 0001 0100 abcd",
        "format=2 algorithm=26128 (AES-256) key_bits=256 flags=0x0001 (password) certificate_data=abcd"),
    (0x0019, BOTH, Open, "0100 3082abcd", "version=1 certificates=3082abcd"),

    // OS/2 and Windows NT. PKWARE gives the full OS/2 form for both headers.
    (0x0009, BOTH, Summed, "14000000 0000 7a908398 14000000 00000000 80 05 0200 '.TYPE' 00 abcd",
        "unpacked_size=20 method=0 (stored) crc=0x9883907a packed=1400000000000000800502002e5459504500abcd \
         fea2_list={list_size=20 attributes=[{next_offset=0 flags=0x0080 (critical) name_size=5 value_size=2 \
         name='.TYPE' value=abcd}]}"),
    (0x0009, CENTRAL, Fixed, "14010000", "unpacked_size=276"),
    (0x4c41, LOCAL, Other, "1c000000 0800 9ac17ae6 7374f631b43274d331e27274f1f5f40bd6314fe3720f750d0ed131e40200",
        "unpacked_size=28 method=8 (deflate) crc=0xe67ac19a \
         packed=7374f631b43274d331e27274f1f5f40bd6314fe3720f750d0ed131e40200 \
         acl={head='ACL1:1F,2' attributes=0x001f entries=[{line='ADMINS,7f' name='ADMINS' access=0x007f} \
         {line='GUEST,1' name='GUEST' access=0x0001}]}"),
    (0x4c41, CENTRAL, Fixed, "1c000000", "unpacked_size=28"),
    (0x4453, LOCAL, Summed,
        "20000000 00 0000 c68be170 01 00 0080 14000000 00000000 00000000 00000000 010100000000000512000000",
        "unpacked_size=32 version=0 method=0 (stored) crc=0x70e18bc6 \
         packed=0100008014000000000000000000000000000000010100000000000512000000 descriptor={revision=1 (current) \
         resource_manager_control=0x00 control=0x8000 (self-relative) owner_offset=20 owner='S-1-5-18' \
         group_offset=0 sacl_offset=0 dacl_offset=0 data=010100000000000512000000}"),
    (0x4453, CENTRAL, Other, "20000000", "unpacked_size=32"),
    (0x4453, CENTRAL, Other, "20000000 00", "unpacked_size=32 version=0"),

    // Info-ZIP's OpenVMS block: stored, and 00 ff 00 81 with its zeros squeezed out.
    (0x4d49, BOTH, Other, "'VMSV' 0000 0400 00000000 'V7.3'",
        "structure='VMSV' flags=0x0000 method=0 (stored) unpacked_size=4 reserved=0x00000000 \
         attributes={version='V7.3'}"),
    (0x4d49, BOTH, Other, "'VFAB' 0100 0400 00000000 fe1b08",
        "structure='VFAB' flags=0x0001 method=1 (RLE) unpacked_size=4 reserved=0x00000000 packed=fe1b08 \
         attributes={data=00ff0081}"),

    // Classic Mac OS. All but 0x334d are big-endian.
    (0x07c8, BOTH, Fixed, "'JLEE' 'TEXT' 'ttxt' 4100 0010 fffe 0003 00015180 7c25b080 00000001 00000102",
        "signature='JLEE' type='TEXT' creator='ttxt' finder_flags=0x4100 (inited, invisible) location_v=16 \
         location_h=-2 folder=3 created=1904-01-02T00:00:00 modified=1970-01-01T00:00:00 flags=0x0001 (data fork) \
         directory_id=258"),
    (0x07c8, BOTH, Fixed,
        "'JLEE' 'APPL' 'CARO' 0000 0000 0000 0000 00000000 00000000 00000000 00000002 \
         04 'Disk' 0000000000000000000000000000000000000000000000",
        "signature='JLEE' type='APPL' creator='CARO' finder_flags=0x0000 location_v=0 location_h=0 folder=0 \
         created=1904-01-01T00:00:00 modified=1904-01-01T00:00:00 flags=0x0000 directory_id=2 volume='Disk'"),
    (0x2605, BOTH, Fixed, "'ZPIT' 04 'Caf' 8e 'TEXT' 'ttxt'",
        "signature='ZPIT' name_length=4 name='Café' type='TEXT' creator='ttxt'"),
    (0x2705, BOTH, Fixed, "'ZPIT' 'TEXT' 'ttxt'", "signature='ZPIT' type='TEXT' creator='ttxt'"),
    (0x2705, BOTH, Other, "'ZPIT' 'TEXT' 'ttxt' 2000 0000",
        "signature='ZPIT' type='TEXT' creator='ttxt' finder_flags=0x2000 (bundle) reserved=0x0000"),
    (0x2805, BOTH, Other, "'ZPIT'", "signature='ZPIT'"),
    (0x2805, BOTH, Open, "'ZPIT' 0400 0001",
        "signature='ZPIT' finder_flags=0x0400 (custom icon) view=0x0001 (expanded)"),
    (0x2805, BOTH, Other, "'ZPIT' 0000 0000 00000000",
        "signature='ZPIT' finder_flags=0x0000 view=0x0000 unlisted=00000000"),
    (0x4d63, BOTH, Fixed,
        "'dZip' 'TEXT' 'ttxt' 0100 0010 0120 ffff 00015180 7c25b080 05 81 06 02 \
         05 'Notes' 0000000000000000000000000000000000000000000000000000",
        "signature='dZip' type='TEXT' creator='ttxt' finder_flags=0x0100 (inited) location_v=16 location_h=288 \
         folder=-1 created=1904-01-02T00:00:00 modified=1970-01-01T00:00:00 scroll_v=5 script=0x81 scroll_h=6 \
         extended_flags=0x02 name_length=5 name='Notes'"),
    (0x334d, LOCAL, Other,
        "3c000000 0500 'TEXT' 'ttxt' 0001 1000 feff 0300 0400 000000000000 81 02 0500 06010000 07 08 \
         80510100 80b0257c 00000000 100e0000 b0b9ffff 00000000 0000 'HD:a' 00 'hi' 00",
        "unpacked_size=60 flags=0x0005 (data fork, uncompressed) type='TEXT' creator='ttxt' \
         attributes={finder_flags=0x0100 (inited) location_v=16 location_h=-2 folder=3 icon_id=4 unused=000000000000 \
         script=0x81 extended_flags=0x02 comment_id=5 home_directory_id=262 file_version=7 access_rights=0x08 \
         created=1904-01-02T00:00:00 modified=1970-01-01T00:00:00 backed_up=1904-01-01T00:00:00 \
         created_utc_offset=3600 modified_utc_offset=-18000 backed_up_utc_offset=0 charset=0 path='HD:a' \
         comment='hi'}"),
    // Deflated: 26 zero bytes, the three times, charset 0, a path and no comment.
    (0x334d, LOCAL, Other, "37000000 1800 'TEXT' 'ttxt' 0800 58f3a5fd 6360c00718b18a2632300000",
        "unpacked_size=55 flags=0x0018 (64-bit times, no UTC offsets) type='TEXT' creator='ttxt' \
         method=8 (deflate) crc=0xfda5f358 packed=6360c00718b18a2632300000 \
         attributes={finder_flags=0x0000 location_v=0 location_h=0 folder=0 icon_id=0 unused=000000000000 \
         script=0x00 extended_flags=0x00 comment_id=0 home_directory_id=0 file_version=0 access_rights=0x00 \
         created=2040-02-06T06:28:16 modified=1904-01-01T00:00:00 backed_up=1904-01-01T00:00:00 charset=0 path='a' \
         comment=''}"),
    (0x334d, CENTRAL, Fixed, "3c000000 0200 'TEXT' 'ttxt'",
        "unpacked_size=60 flags=0x0002 (name unchanged) type='TEXT' creator='ttxt'"),

    // BeOS attributes are big-endian, those of AtheOS little-endian.
    (0x6542, LOCAL, Other, "1f000000 01 'ab' 00 43535452 0000000000000002 abcd 'c' 00 00000102 0000000000000000",
        "unpacked_size=31 flags=0x0001 (uncompressed) attribute_list={attributes=[{name='ab' type=0x43535452 size=2 \
         data=abcd} {name='c' type=0x00000102 size=0 data=(none)}]}"),
    (0x6542, LOCAL, Other, "0f000000 00 0800 b95cc3c0 4b6460606064628000c6f700",
        "unpacked_size=15 flags=0x0000 method=8 (deflate) crc=0xc0c35cb9 packed=4b6460606064628000c6f700 \
         attribute_list={attributes=[{name='a' type=0x00000102 size=1 data=ef}]}"),
    (0x6542, CENTRAL, Fixed, "1f000000 00", "unpacked_size=31 flags=0x0000"),
    (0x7441, LOCAL, Summed, "0f000000 00 0000 628f21f0 'a' 00 02010000 0100000000000000 ef",
        "unpacked_size=15 flags=0x0000 method=0 (stored) crc=0xf0218f62 packed=6100020100000100000000000000ef \
         attribute_list={attributes=[{name='a' type=0x00000102 size=1 data=ef}]}"),
    (0x7441, CENTRAL, Fixed, "0f000000 01", "unpacked_size=15 flags=0x0001 (uncompressed)"),

    // Other systems.
    (0x4154, BOTH, Fixed, "0102030405060708090a0b0c0d0e0f1011121314",
        "attributes=0102030405060708090a0b0c0d0e0f1011121314"),
    (0x4341, BOTH, Fixed, "'ARC0' 4afdffff 78563412 2a000000 00000000",
        "signature='ARC0' load_address=0xfffffd4a exec_address=0x12345678 \
         permissions=0x002a (user read, locked, public read) reserved=0x00000000"),
    (0x4704, BOTH, Open, "a1a2a3", "fldata=a1a2a3"),
    (0x470f, BOTH, Open, "b1b2b3", "fldata=b1b2b3"),
    (0x5356, BOTH, Open, "'FCI' 00 0a a1a2a3", "signature='FCI' version=10 fstat_and_acl=a1a2a3"),
    (0x6854, BOTH, Fixed, "00 00000100 04 0a00 0001 03 82 0000",
        "flags=0x00 file_size=65536 organization=4 (keyed) key_length=10 record_length=256 growth=3 \
         protection=0x0082 (user cannot write, not hidden) reserved=0x0000"),
    (0x4854, BOTH, Fixed, "0000 00000100 0001 0a00 03 000000",
        "flags=0x0000 file_size=65536 record_length=256 key_length=10 growth=3 reserved=000000"),
    (0xfb4a, BOTH, Fixed,
        "'QDOS' '02' 00 7f 00000102 03 01 00001000 00000000 0004 \
         'boot' 0000000000000000000000000000000000000000000000000000000000000000 00015180 00000005 00000000",
        "signature='QDOS' extra_id=3032007f file_length=258 access=0x03 file_type=1 data_length=4096 \
         unused=0x00000000 name_length=4 name='boot' modified=1961-01-02T00:00:00 file_version=5 \
         backed_up=1961-01-01T00:00:00"),
    (0xfd4a, BOTH, Other,
        "'QZHD' 00000102 00 00 00000000 00000000 0024 'a_name_that_fills_its_slot_all_along' \
         00000000 00000000 00015180",
        "signature='QZHD' file_length=258 access=0x00 file_type=0 data_length=0 unused=0x00000000 name_length=36 \
         name='a_name_that_fills_its_slot_all_along' modified=1961-01-01T00:00:00 file_version=0 \
         backed_up=1961-01-02T00:00:00"),

    // Digests.
    (0x4b46, BOTH, Fixed, "'MD5' d41d8cd98f00b204e9800998ecf8427e",
        "signature='MD5' digest=d41d8cd98f00b204e9800998ecf8427e"),
    (0x1a51, BOTH, Fixed, "1400 1400 da39a3ee5e6b4b0d3255bfef95601890afd80709",
        "algorithm=20 (SHA-1) digest_length=20 digest=da39a3ee5e6b4b0d3255bfef95601890afd80709"),
    (0x10c5, BOTH, Open, "3082abcd", "signature=3082abcd"),
    (0xcdcd, BOTH, Fixed, "0200000001000000", "entries=4294967298"),

    // WinZip. The AES block may grow.
    (0x9901, BOTH, Other, "0200 'AE' 03 0800", "version=2 (AE-2) vendor='AE' strength=3 (256 bits) method=8 (deflate)"),
    (0x9901, BOTH, Open, "0100 'AE' 01 0000 abcd",
        "version=1 (AE-1) vendor='AE' strength=1 (128 bits) method=0 (stored) extension=abcd"),
    (0x9903, BOTH, Fixed, "78563412 00112233445566778899aabbccddeeff",
        "crc=0x12345678 uuid=00112233445566778899aabbccddeeff"),

    // Padding.
    (0xd935, BOTH, Other, "0040 000000", "alignment=16384 padding=3"),
    (0xa11e, LOCAL, Other, "0090 0000", "flags_and_alignment=0x9000 (method may change) alignment=4096 padding=2"),
    (0xa11e, CENTRAL, Other, "0400", "flags_and_alignment=0x0004 alignment=4 padding=0"),
    (0x4246, BOTH, Open, "'ZZZ'", "padding=5a5a5a"),
    (0x1986, BOTH, Other, "0000000000", "padding=5"),
    (0xa220, BOTH, Other, "28a0 0001 00000000", "signature=0xa028 initial_padding=256 padding=4"),

    // Libraries.
    (0xcafe, BOTH, Other, "", ""),
    (0x6c78, BOTH, Fixed, "0f 1403 0100 0000a481 0200 'hi'",
        "bitmap=0x000f (version made by, internal attributes, external attributes, comment) version_made_by=0x0314 \
         internal_attributes=0x0001 external_attributes=0x81a40000 comment_length=2 comment='hi'"),
    (0x6c78, LOCAL, Fixed, "84 8000 0000ed41",
        "bitmap=0x0084 (external attributes) bitmap_rest=8000 external_attributes=0x41ed0000"),
    (0x564b, BOTH, Fixed, "'KeyValuePairs' 02 0400 'lang' 0200 'é' 0100 'k' 0000",
        "signature='KeyValuePairs' count=2 pairs=[{key_length=4 key='lang' value_length=2 value='é'} \
         {key_length=1 key='k' value_length=0 value=''}]"),
    (0x554e, LOCAL, Fixed, "'NUCX' 0300 e900 3dd800de", "signature='NUCX' name_length=3 name='é😀'"),
    (0x554e, CENTRAL, Fixed, "'NUCX' 0100 0200 e900 68006900",
        "signature='NUCX' name_length=1 comment_length=2 name='é' comment='hi'"),
    (0x5a4c, BOTH, Fixed, "01 01 e3040000", "version=1 flags=0x0001 (name code page) name_code_page=1251"),
    (0x5a4c, CENTRAL, Other, "01 07 e3040000 e4e0 e4040000",
        "version=1 flags=0x0007 (name code page, name in block, comment code page) name_code_page=1251 name='да' \
         comment_code_page=1252"),
    (0xe57a, BOTH, Open, "b5030000", "code_page=949"),
];
