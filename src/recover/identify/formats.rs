//! Other file formats, told by the bytes that they open with. Many of them can hold a ZIP archive byte for byte.

use self::Opener::{Archiver, Decompressor, OwnProgram, Tar};

/// How much of a file's start [`of`] may look at. The mark of an ISO image lies furthest in.
pub(crate) const OPENING_LEN: u64 = 33 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format {
    /// With its article, as in "this is a tar archive".
    pub(crate) name: &'static str,
    pub(crate) opener: Opener,
    magic_at: usize,
    magic: &'static [u8],
}

/// The sort of program that opens a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opener {
    Tar,
    /// It is one compressed stream, most often of a tar archive.
    Decompressor,
    /// Any general one, such as 7-Zip.
    Archiver,
    OwnProgram,
}

const fn format(magic_at: usize, magic: &'static [u8], name: &'static str, opener: Opener) -> Format {
    Format { name, opener, magic_at, magic }
}

/// The container of encrypted and of pre-2007 Office documents, and of Windows installers.
pub(crate) const COMPOUND_FILE: Format = format(0, b"\xd0\xcf\x11\xe0", "an OLE compound file", OwnProgram);

/// A tar archive opens with a file name, which may look like any other mark, so it comes first.
const FORMATS: &[Format] = &[
    format(257, b"ustar\0", "a tar archive", Tar),
    format(257, b"ustar  \0", "a tar archive", Tar),
    COMPOUND_FILE,
    format(0, b"\x1f\x8b", "a gzip file", Decompressor),
    format(0, b"BZh", "a bzip2 file", Decompressor),
    format(0, b"\xfd7zXZ\0", "an XZ file", Decompressor),
    format(0, b"\x28\xb5\x2f\xfd", "a Zstandard file", Decompressor),
    format(0, b"\x04\x22\x4d\x18", "an LZ4 file", Decompressor),
    format(0, b"LZIP", "an lzip file", Decompressor),
    format(0, b"7z\xbc\xaf\x27\x1c", "a 7z archive", Archiver),
    format(0, b"Rar!\x1a\x07", "a RAR archive", Archiver),
    format(0, b"MSCF\0\0\0\0", "a Cabinet archive", Archiver),
    format(0, b"MSWIM\0", "a WIM image", Archiver),
    format(0, b"xar!", "a xar archive", Archiver),
    format(0, b"!<arch>\ndebian-binary", "a Debian package", OwnProgram),
    format(0, b"!<arch>\n", "an ar archive", Archiver),
    format(0, b"\xed\xab\xee\xdb", "an RPM package", OwnProgram),
    format(0, b"070701", "a cpio archive", Archiver),
    format(0, b"070702", "a cpio archive", Archiver),
    format(0, b"070707", "a cpio archive", Archiver),
    format(0, b"\xc7\x71", "a cpio archive", Archiver),
    format(0, b"hsqs", "a SquashFS image", Archiver),
    format(0, b"QFI\xfb", "a QEMU disk image", OwnProgram),
    format(0, b"KDMV", "a VMware disk image", OwnProgram),
    format(0, b"vhdxfile", "a Hyper-V disk image", OwnProgram),
    format(0, b"conectix", "a Virtual PC disk image", OwnProgram),
    format(2, b"-lh0-", "an LHA archive", Archiver),
    format(2, b"-lh5-", "an LHA archive", Archiver),
    format(7, b"**ACE**", "an ACE archive", OwnProgram),
    format(0, b"SQLite format 3\0", "an SQLite database", OwnProgram),
    format(0, b"\x89HDF\r\n\x1a\n", "an HDF5 file", OwnProgram),
    format(0, b"\xd4\xc3\xb2\xa1", "a packet capture", OwnProgram),
    format(0, b"\xac\xed\0\x05", "a serialized Java object", OwnProgram),
    format(0, b"WARC/1.", "a web archive (WARC)", OwnProgram),
    format(0, b"%PDF-", "a PDF document", OwnProgram),
    format(0, b"{\\rtf", "an RTF document", OwnProgram),
    format(0, b"\x89PNG", "a PNG image", OwnProgram),
    format(0, b"\xff\xd8\xff", "a JPEG image", OwnProgram),
    format(0, b"GIF87a", "a GIF image", OwnProgram),
    format(0, b"GIF89a", "a GIF image", OwnProgram),
    format(0, b"II*\0", "a TIFF image", OwnProgram),
    format(0, b"MM\0*", "a TIFF image", OwnProgram),
    format(0, b"8BPS", "a Photoshop image", OwnProgram),
    format(0, b"RIFF", "a RIFF media file (WebP, WAV or AVI)", OwnProgram),
    format(4, b"ftyp", "an MP4 or HEIF media file", OwnProgram),
    format(0, b"\x1a\x45\xdf\xa3", "a Matroska video", OwnProgram),
    format(0, b"OggS", "an Ogg media file", OwnProgram),
    format(0, b"ID3", "an MP3 file", OwnProgram),
    format(0, b"\0asm", "a WebAssembly module", OwnProgram),
    format(32769, b"CD001", "an ISO disc image", Archiver),
    format(32769, b"BEA01", "a UDF disc image", Archiver),
];

pub(crate) fn of(opening: &[u8]) -> Option<Format> {
    let has_magic =
        |format: &&Format| opening.get(format.magic_at..).is_some_and(|rest| rest.starts_with(format.magic));
    FORMATS.iter().find(has_magic).copied().or_else(|| is_old_tar(opening).then_some(FORMATS[0]))
}

/// A tar header from before POSIX has no mark. But it has a checksum: the sum of its bytes in octal, with the
/// checksum's own field counted as spaces.
fn is_old_tar(opening: &[u8]) -> bool {
    let Some(header) = opening.get(..512) else { return false };
    let field = &header[148..156];
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    let digits = str::from_utf8(field).unwrap_or_default().trim_matches([' ', '\0']);
    u32::from_str_radix(digits, 8) == Ok(sum(header) - sum(field) + sum(&[b' '; 8]))
}
